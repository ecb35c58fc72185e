/* The dqds iteration. The matrix is always similar to LU + total I. A step takes the factors of UL - sigma I
 * and adds sigma to the total. As that nears an eigenvalue the last s_k goes to zero, and the last row
 * deflates with the value total + d_n. Steps go from one set of factors to another, so that one that breaks
 * down or grows too much can be dropped and tried with another shift. */
#include "scalar/hessenberg/iteration.h"

/* Heuristics. They decide how many values dqds delivers and how soon; the caller checks those values. */
enum {
    STEPS_PER_VALUE = 30,     /* on average, before giving up, as in EISPACK's QR iteration */
    LONGEST_STALL = 300,      /* steps without a deflation, before giving up */
    EXCEPTIONAL_EVERY = 12,   /* steps of a stall; four times as many for the paper's slower shifts */
    ATTEMPTS = 7,             /* at one step */
    SPLIT_EVERY = 64,         /* steps between rescalings and searches for a split, which cost a few steps */
    ROWS_PER_WINDOW_ROW = 20, /* so that WINDOW_STEPS steps on a window cost less than half a step */
    WINDOW_STEPS = 8,
    SMALLEST_WINDOW = 4, /* fewer rows add little to Wilkinson's two */
    LARGEST_WINDOW = 64,
    REPORT_EVERY = 16 /* deflations */
};

/* For deflation: the paper's own, eight roundings by default, and in a window what is enough for a shift. */
static const double paper_tolerance = 1e-12, tolerance = 0x1p-50, window_tolerance = 1e-6;

/* Times sqrt(n): the cancellation in a pivot, or its size beside the first factors, that a step may have. */
static const double usual_growth = 12;

/* A rejected shift first moves by this part of the local scale, which keeps most of its effect. */
static const double first_move = 0x1p-10;

typedef struct {
    bool paper;
    qs_warmup warmup;
    generators factors, spare; /* all n rows; they share b */
    generators window[2];
    qs_dqds_work work;
    int64_t first, end; /* the rows at work; those from `end` on are done */
    scalar total;
    double scale;   /* of the first factors */
    scalar *totals; /* `total` and `first` of each part that waits above, at its last row */
    int64_t *firsts;
    int64_t steps, stall, last_split;
} iteration;

static generators active(const iteration *it) {
    return generators_part(it->factors, it->first, it->end);
}

/* The last diagonal entry of LU. */
static scalar corner(generators x) {
    return x.d[x.n - 1] + (x.n > 1 ? coupling(x, x.n - 2) : 0);
}

/* The eigenvalue of the last two rows of UL that is nearer to d_n. With e the coupling, they have the trace
 * d_{n-1} + e + d_n and the determinant d_{n-1} d_n. */
static scalar wilkinson_shift(generators x) {
    const scalar above = x.d[x.n - 2], last = x.d[x.n - 1], e = coupling(x, x.n - 2);
    const double scale = magnitude(above) + magnitude(last) + magnitude(e);
    const scalar half_gap = (above + e - last) / scale / 2, product = times(e / scale, last / scale);
    const scalar root = csqrt(times(half_gap, half_gap) + product);
    const scalar sum = real_part(times(conjugate(half_gap), root)) < 0 ? half_gap - root : half_gap + root;
    const scalar shift = last - scale * (product / sum);
    return is_finite(shift) ? shift : last;
}

/* An eigenvalue of the last rows of UL, by the same iteration on a copy of them. It costs a fraction of a
 * step on the whole, and saves about one for each eigenvalue. */
static scalar window_shift(iteration *it, generators x) {
    const int64_t rows = qs_min(x.n / ROWS_PER_WINDOW_ROW, LARGEST_WINDOW);
    const scalar first = wilkinson_shift(x);
    if (rows < SMALLEST_WINDOW)
        return first;
    generators from = generators_part(x, x.n - rows, x.n);
    scalar total = 0, shift = first;
    for (int i = 0; i < WINDOW_STEPS; i++) {
        generators to = it->window[i & 1];
        to.n = rows;
        to.b = from.b;
        if (QS_DISPATCH(qs_dqds_step_z)(&from, shift, &to, NULL, it->work.states).breakdown >= 0)
            return first;
        from = to;
        total += shift;
        shift = wilkinson_shift(from);
        if (magnitude(coupling(from, rows - 2)) <= window_tolerance * magnitude(from.d[rows - 2]))
            break;
    }
    return total + shift;
}

/* A measure for moving a shift: the size of the last two rows, but not so much as to swamp the last. */
static double local_scale(const iteration *it, generators x) {
    const double last = magnitude(x.d[x.n - 1]), above = magnitude(x.d[x.n - 2]);
    const double value = last + magnitude(it->total);
    return last + (value > 0 ? fmin(above, value) : above + magnitude(coupling(x, x.n - 2)));
}

/* The golden angle keeps any number of these evenly spread. The first lies off both axes. */
static scalar warmup_shift(const iteration *it, int64_t index) {
    const double angle = 1.287 + QS_GOLDEN_ANGLE * (double)index;
    return qs_complex(it->warmup.real_axis * cos(angle), it->warmup.imaginary_axis * sin(angle));
}

/* The paper's shift is the last diagonal entry of UL. A stall gets a random one now and then. */
static scalar choose_shift(iteration *it, generators x) {
    if (it->steps < it->warmup.steps)
        return warmup_shift(it, it->steps + 1) - it->total;
    const int64_t patience = it->paper ? 4 * EXCEPTIONAL_EVERY : EXCEPTIONAL_EVERY;
    if (it->stall % patience == patience - 1)
        return x.d[x.n - 1] + local_scale(it, x) * qs_random_point(it->steps) / 2;
    return it->paper ? x.d[x.n - 1] : window_shift(it, x);
}

/* One step. Each attempt that fails moves the shift further and accepts more growth. */
static bool advance(iteration *it) {
    const generators x = active(it), to = generators_part(it->spare, it->first, it->end);
    const scalar wanted = choose_shift(it, x);
    double limit = it->paper ? INFINITY : usual_growth * sqrt((double)it->factors.n),
           distance = first_move * local_scale(it, x);
    const double scale = it->scale + magnitude(it->total);
    scalar shift = wanted;
    for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
        const qs_step_outcome outcome = QS_DISPATCH(qs_dqds_step_z)(&x, shift, &to, NULL, it->work.states);
        it->steps++;
        if (outcome.breakdown < 0 && qs_larger(outcome.growth, outcome.largest_pivot / scale) <= limit) {
            const generators old = it->factors;
            it->factors = it->spare;
            it->spare = old;
            it->total += shift;
            it->stall += it->steps > it->warmup.steps;
            return true;
        }
        if (outcome.breakdown >= 0)
            qs_factors_rescale(x, it->work);
        shift = wanted + distance * qs_random_point(it->steps);
        distance = fmin(8 * distance, local_scale(it, x) + magnitude(wanted));
        limit *= 3 * (attempt + 1);
    }
    return false;
}

/* Rescales the factors, and sets aside the rows above a negligible s_k, in both sets of factors. */
static void rescale_and_split(iteration *it) {
    const generators x = active(it);
    it->last_split = it->steps;
    qs_factors_rescale(x, it->work);
    const int64_t k = qs_find_split(x, it->total, it->work);
    if (k < 0)
        return;
    const int64_t cut = it->first + k + 1;
    qs_generators_copy(generators_part(it->spare, it->first, cut), generators_part(x, 0, k + 1));
    it->totals[cut - 1] = it->total;
    it->firsts[cut - 1] = it->first;
    it->first = cut;
}

static bool deflates(const iteration *it) {
    const generators x = active(it);
    if (x.n == 1)
        return true;
    if (it->paper)
        return modulus(times(x.s[x.n - 2], x.d[x.n - 2])) <= paper_tolerance * modulus(it->total + corner(x));
    return qs_last_row_deflates(x, it->total, tolerance, it->work);
}

/* Takes the estimate of the last row and moves up, to the next part if this one is done. */
static scalar take_value(iteration *it) {
    const generators x = active(it);
    const scalar value = it->total + (it->paper ? corner(x) : x.d[x.n - 1]);
    it->stall = 0;
    if (--it->end == it->first && it->end > 0) {
        it->total = it->totals[it->end - 1];
        it->first = it->firsts[it->end - 1];
        it->last_split = -SPLIT_EVERY;
    }
    return value;
}

static qsep_status iterate(iteration *it, qs_progress progress, scalar *values, int64_t *found,
                           qsep_error *error) {
    const int64_t n = it->factors.n, most_steps = LONGEST_STALL + STEPS_PER_VALUE * n;
    while (it->end > 0 && it->steps < most_steps && it->stall < LONGEST_STALL) {
        if (deflates(it)) {
            const scalar value = take_value(it);
            values[n - 1 - it->end] = value;
            *found += is_finite(value) && *found == n - 1 - it->end;
            const double left = (double)it->end / (double)n;
            if (it->end % REPORT_EVERY == 0)
                QS_TRY(qs_progress_report(progress, 1 - left * left, error));
        } else if (!it->paper && it->steps - it->last_split >= SPLIT_EVERY) {
            rescale_and_split(it);
        } else if (!advance(it)) {
            break;
        }
    }
    for (int64_t k = n - it->end; k < n; k++)
        values[k] = take_value(it);
    return QSEP_OK;
}

static double largest_pivots(generators x) {
    double largest = 0;
    for (int64_t k = 0; k < x.n - 1; k++)
        largest = qs_larger(largest, magnitude(x.d[k]) + magnitude(x.d[k + 1]) + magnitude(coupling(x, k)));
    return largest;
}

/* Takes the arrays of n rows from a pool. */
static generators take(scalar **pool, const qs_hessenberg_arrays *matrix, int64_t n) {
    const qs_hessenberg_arrays arrays = arrays_in(*pool, matrix->form, n, matrix->order);
    *pool += generators_length(matrix->form, n, matrix->order);
    return generators_of(&arrays);
}

static void load(qsep_type type, const void *from, int64_t first, int64_t end, scalar *to) {
    for (int64_t i = first; i < end; i++)
        to[i] = type == QSEP_COMPLEX ? ((const scalar *)from)[i] : ((const double *)from)[i];
}

/* Copies the slots that are read into zeroed arrays. */
static void load_matrix(const qs_hessenberg_arrays *matrix, generators x) {
    const int64_t n = x.n, r = x.r;
    load(matrix->type, matrix->s, 0, n - 1, x.s);
    load(matrix->type, matrix->d, 0, n, x.d);
    load(matrix->type, matrix->g, 0, (n - 1) * r, x.g);
    load(matrix->type, matrix->h, r, n * r, x.h);
    if (x.form == QSEP_HESSENBERG_GENERAL)
        load(matrix->type, matrix->b, r * r, (n - 1) * r * r, x.b);
}

static qsep_status run(const qs_hessenberg_arrays *matrix, qs_dqds_options options, iteration *it,
                       scalar *values, qs_dqds_result *result, qsep_error *error) {
    load_matrix(matrix, it->spare);
    qsep_status status = QSEP_OK;
    it->total = warmup_shift(it, 0);
    if (qs_first_factors(it->spare, options.paper, it->factors, &it->total, it->work)) {
        if (options.paper && !options.no_balancing)
            qs_factors_balance(it->factors);
        it->spare.b = it->factors.b;
        it->scale = largest_pivots(it->factors);
        const qs_fpmode mode = qs_fpmode_flush();
        status = iterate(it, options.progress, values, &result->found, error);
        qs_fpmode_set(mode);
    } else {
        load(matrix->type, matrix->d, 0, matrix->n, values);
    }
    for (int64_t k = result->found; k < matrix->n && status == QSEP_OK; k++)
        if (!is_finite(values[k]))
            values[k] = 0;
    result->steps = it->steps;
    return status;
}

qsep_status qs_dqds_eigenvalues(const qs_hessenberg_arrays *matrix, qs_dqds_options options,
                                qsep_complex *values, qs_dqds_result *result, qsep_error *error) {
    const int64_t n = matrix->n, r = matrix->order, window = qs_min(n / ROWS_PER_WINDOW_ROW, LARGEST_WINDOW);
    *result = (qs_dqds_result){0, 0};
    if (n == 0)
        return QSEP_OK;
    const int64_t length = generators_length(matrix->form, 2 * (n + window), r);
    scalar *const numbers = qs_alloc_zero(qs_size_add(length, n + 2 * r), sizeof(scalar));
    double *const sizes = qs_alloc(qs_size_mul(n + 2, r), sizeof(double));
    int64_t *const integers = qs_alloc(n + 2 * r, sizeof(int64_t));
    qsep_status status;
    if (numbers && sizes && integers) {
        iteration it = {.paper = options.paper,
                        .warmup = options.warmup,
                        .end = n,
                        .firsts = integers,
                        .last_split = -SPLIT_EVERY};
        scalar *pool = numbers;
        it.factors = take(&pool, matrix, n);
        it.spare = take(&pool, matrix, n);
        it.window[0] = take(&pool, matrix, window);
        it.window[1] = take(&pool, matrix, window);
        it.totals = pool;
        it.work = (qs_dqds_work){pool + n, sizes, integers + n};
        const qs_fpmode mode = qs_fpmode_exact();
        status = run(matrix, options, &it, values, result, error);
        qs_fpmode_set(mode);
    } else {
        status = qs_no_memory(error);
    }
    qs_free(numbers);
    qs_free(sizes);
    qs_free(integers);
    return status;
}
