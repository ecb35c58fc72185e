/* The reference by elimination in the complex type NUMBER, with function names made by NAMED. */

/* Reduces the rows of [A I] to [I A^-1], and returns the determinant. Zero leaves the work unfinished. */
static NUMBER NAMED(gauss_jordan)(int64_t n, NUMBER **rows, bool pivoted) {
    NUMBER determinant = 1;
    for (int64_t k = 0; k < n; k++) {
        int64_t best = k;
        for (int64_t i = k + 1; pivoted && i < n; i++)
            best = cabsl((wide)rows[i][k]) > cabsl((wide)rows[best][k]) ? i : best;
        NUMBER *const row = rows[best];
        rows[best] = rows[k];
        rows[k] = row;
        determinant *= best == k ? row[k] : -row[k];
        if (determinant == 0)
            break;
        const NUMBER reciprocal = 1 / row[k];
        for (int64_t j = k + 1; j < 2 * n; j++) {
            row[j] *= reciprocal;
            for (int64_t i = row[j] == 0 ? n : 0; i < n; i++)
                if (i != k)
                    rows[i][j] -= rows[i][k] * row[j];
        }
    }
    return determinant;
}

/* Fills in the inverse and the determinant, unless a pivot is zero. */
static reference NAMED(eliminate)(int64_t n, const qsep_complex *a) {
    NUMBER **rows = scratch(n, sizeof *rows);
    bool lower_triangular = true; /* then exchanges could only lose digits */
    for (int64_t i = 0; i < n; i++) {
        rows[i] = scratch(2 * n, sizeof **rows);
        rows[i][n + i] = 1;
        for (int64_t j = 0; j < n; j++) {
            rows[i][j] = a[i + j * n];
            lower_triangular = lower_triangular && (j <= i || a[i + j * n] == 0);
        }
    }
    const wide determinant = (wide)NAMED(gauss_jordan)(n, rows, !lower_triangular);
    if (determinant == 0)
        return (reference){0};
    reference result = {.inverse = scratch(n * n, sizeof(qsep_complex)),
                        .sign = (qsep_complex)(determinant / cabsl(determinant)),
                        .log_abs = (double)logl(cabsl(determinant))};
    for (int64_t i = 0; i < n; i++)
        for (int64_t j = 0; j < n; j++)
            result.inverse[i + j * n] = (qsep_complex)rows[i][n + j];
    return result;
}

#undef NUMBER
#undef NAMED
