/* The elimination, for a source that first defines `number` (one scalar, or one in each lane), `real`,
 * `mask`, `columns` and their operations.
 *
 * Before step k one row is left over from the rows above. It has c in column k, and w b_{k+1} ... b_{j-1} h_j
 * in column j > k. It meets row k + 1:
 *
 *                     column k    column k + 1       state for the columns beyond    right-hand side
 *     left over       c           w h_{k+1}          w b_{k+1}                       z
 *     row k + 1       s_k         d_{k+1} - sigma    g_{k+1}                         y_{k+1}
 *
 * The row with the larger first entry, divided by that, is row k of U. The other, less a multiple of it, is
 * left over. With f_k = h_k x_k + b_k f_{k+1}, substitution and residual then share one backward sweep.
 *
 * A right-hand side in the range of a singular matrix gives a moderate x, which betrays nothing. So the term
 * that each step takes from c is given relative noise, and c and w carry their derivatives dc and dw along
 * it. The sum of dc / c over the pivots is the relative change of the determinant, which is the same in all
 * units. */

typedef struct {
    number shift;
    generators m;
    columns vectors;
    number *states;  /* STATE_VECTORS times r */
    number *u;       /* for each row of U: its entry beside the diagonal, and its state */
    number *z;       /* the right-hand side for U */
    number *outputs; /* the pivots, where those are wanted */
} sweep;

typedef struct {
    real y, x, residual, norm, row_error, sensitivity;
} sizes;

/* Entry j of state b_k, or of b_k state if `on_column`. */
QS_INLINE number through_transition(generators m, int64_t k, const number *state, int64_t j, bool on_column) {
    if (m.form != QSEP_HESSENBERG_GENERAL)
        return m.form != QSEP_HESSENBERG_TRIDIAGONAL && j == m.r - 1 ? state[j] : all(0);
    number sum = all(0);
    for (int64_t i = 0; i < m.r; i++)
        sum = plus(sum, product(state[i], all(on_column ? *b_at(m, k, j, i) : *b_at(m, k, i, j))));
    return sum;
}

QS_INLINE number dot(int64_t r, const number *state, const scalar *generator) {
    number sum = r > 0 ? product(state[0], all(generator[0])) : all(0);
    for (int64_t i = 1; i < r; i++)
        sum = plus(sum, product(state[i], all(generator[i])));
    return sum;
}

/* Returns the sensitivity, unless only the pivots are wanted. */
QS_INLINE real eliminate(sweep e, bool pivots_only) {
    const generators m = e.m;
    const int64_t r = m.r, last = m.n - 1;
    number *w = e.states, *w_b = w + r, *dw = w_b + r, *dw_b = dw + r, dc = all(0), change = all(0);
    number c = minus(all(m.d[0]), e.shift), z = pivots_only ? all(0) : load_y(&e.vectors, 0);
    for (int64_t j = 0; j < r && last > 0; j++) {
        w[j] = all(m.g[j]);
        dw[j] = all(0);
    }
    for (int64_t k = 0; k < last; k++) {
        const number s = all(m.s[k]), w_h = dot(r, w, h_at(m, k + 1)), d = minus(all(m.d[k + 1]), e.shift);
        const number y = pivots_only ? all(0) : load_y(&e.vectors, k + 1);
        const mask swap = outweighs(s, c);
        const number pivot = choose(swap, s, c), beside = choose(swap, d, w_h), right = choose(swap, y, z);
        const number multiplier = quotient(choose(swap, c, s), pivot), inverse = inverse_of(pivot);
        const number taken = product(multiplier, beside), ratio = product(dc, inverse);
        const number share = choose(swap, all(1), minus(all(0), multiplier)); /* of the old row in the new */
        c = minus(choose(swap, w_h, d), taken);
        change = plus(change, choose(swap, all(0), ratio));
        dc = plus(product(share, minus(dot(r, dw, h_at(m, k + 1)), product(ratio, beside))),
                  product(all(elimination_noise(k)), taken));
        z = minus(choose(swap, z, y), product(multiplier, right));
        if (pivots_only) {
            e.outputs[k] = choose(swap, minus(all(0), pivot), pivot);
        } else {
            e.u[k * (r + 1)] = product(beside, inverse);
            e.z[k] = product(right, inverse);
        }
        if (k + 1 == last)
            break;
        for (int64_t j = 0; j < r; j++) {
            w_b[j] = through_transition(m, k + 1, w, j, false);
            if (!pivots_only)
                dw_b[j] = through_transition(m, k + 1, dw, j, false);
        }
        for (int64_t j = 0; j < r; j++) {
            const number g = all(g_at(m, k + 1)[j]), beyond = choose(swap, g, w_b[j]);
            w[j] = minus(choose(swap, w_b[j], g), product(multiplier, beyond));
            if (pivots_only)
                continue;
            dw[j] = product(share, minus(dw_b[j], product(ratio, beyond)));
            e.u[k * (r + 1) + 1 + j] = product(beyond, inverse);
        }
    }
    if (pivots_only)
        e.outputs[last] = c;
    else
        e.z[last] = quotient(z, c);
    return size_of(plus(change, quotient(dc, c)));
}

/* Adds a row's residual and sizes. `nan_flag` stays zero while every residual is finite. */
QS_INLINE void note_row(sizes *total, real *nan_flag, number x, number residual, real norm, real terms) {
    total->x = larger(total->x, size_of(x));
    total->residual = larger(total->residual, size_of(residual));
    total->norm = larger(total->norm, norm);
    total->row_error = larger(total->row_error, size_of(residual) / (terms + FLUSHED_TERMS * (1 + norm)));
    *nan_flag += zero_if_finite(residual);
}

/* The residual of row k + 1 is complete only when x_k is known; until then it is `open`. The terms beyond the
 * diagonal count as one, so the error of a row errs on the high side. */
QS_INLINE sizes substitute(sweep e, real sensitivity) {
    const generators m = e.m;
    const int64_t r = m.r, last = m.n - 1;
    number *f = e.states, *b_f = e.states + r;
    const number y_last = load_y(&e.vectors, last), d_last = minus(all(m.d[last]), e.shift);
    number below = e.z[last], open = minus(y_last, product(d_last, below));
    real open_norm = size_of(d_last), open_terms = size_of(y_last) + open_norm * size_of(below),
         nan_flag = {0};
    sizes total = {.y = size_of(y_last), .sensitivity = sensitivity};
    store_x(&e.vectors, last, below);
    for (int64_t k = last - 1; k >= 0; k--) {
        const bool has_beyond = k + 1 < last;
        number x = e.z[k];
        for (int64_t i = 0; i < r; i++) {
            if (has_beyond)
                x = minus(x, product(e.u[k * (r + 1) + 1 + i], f[i]));
            b_f[i] = has_beyond ? through_transition(m, k + 1, f, i, true) : all(0);
        }
        x = minus(x, product(e.u[k * (r + 1)], below));
        store_x(&e.vectors, k, x);
        for (int64_t i = 0; i < r; i++)
            f[i] = plus(b_f[i], product(all(h_at(m, k + 1)[i]), below));

        const number residual = minus(open, product(all(m.s[k]), x));
        note_row(&total, &nan_flag, below, residual, open_norm + magnitude(m.s[k]),
                 open_terms + magnitude(m.s[k]) * size_of(x));
        const number y = load_y(&e.vectors, k), d = minus(all(m.d[k]), e.shift);
        const number upper = dot(r, f, g_at(m, k));
        open = minus(minus(y, upper), product(d, x));
        open_terms = size_of(y) + size_of(upper) + size_of(d) * size_of(x);
        open_norm = size_of(d) + magnitude(row_times_h(g_at(m, k), m, k + 1));
        total.y = larger(total.y, size_of(y));
        below = x;
    }
    note_row(&total, &nan_flag, below, open, open_norm, open_terms);
    total.residual += nan_flag;
    return total;
}

/* An order of 1 or 2, as a constant, keeps the states in registers. */
QS_INLINE sizes solve_order(sweep e, int64_t r) {
    number states[STATE_VECTORS * 2] = {0};
    e.m.r = r;
    e.m.step = 1;
    e.states = states;
    return substitute(e, eliminate(e, false));
}

QS_INLINE sizes solve(sweep e) {
    if (e.m.r == 1)
        return solve_order(e, 1);
    if (e.m.r == 2)
        return solve_order(e, 2);
    return substitute(e, eliminate(e, false));
}
