/* Arrays here are of doubles; a complex number takes two. Random entries are uniform in [-1, 1). */
#include "examples.h"

#include <complex.h>
#include <math.h>
#include <stdlib.h>
#include <unistd.h>

/* How much a transition shrinks the state. */
static const double DECAY = 0.9;

/* SplitMix64, of Steele, Lea and Flood. */
static double next_random(uint64_t *state) {
    uint64_t bits = *state += 0x9e3779b97f4a7c15U;
    bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9U;
    bits = (bits ^ bits >> 27) * 0x94d049bb133111ebU;
    return (double)((bits ^ bits >> 31) >> 11) * 0x1p-52 - 1;
}

static int parts_of(const cli_recipe *recipe) {
    return recipe->is_complex ? 2 : 1;
}

/* `count` random scalars. The library will want as much again for its copy. */
static double *random_scalars(const cli_recipe *recipe, double count) {
    const double doubles = count * parts_of(recipe), bytes = doubles * sizeof(double);
#ifdef _SC_PHYS_PAGES
    const double memory = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
#else
    const double memory = (double)SIZE_MAX;
#endif
    double *values = 2 * bytes <= memory ? calloc((size_t)doubles + 1, sizeof *values) : NULL;
    if (!values) {
        cli_error(CLI_BAD_INPUT, "this would need about %.0f MB of memory, which is more than there is",
                  2 * bytes / 1e6);
        return NULL;
    }
    uint64_t state = (uint64_t)recipe->seed;
    for (int64_t i = 0; i < (int64_t)doubles; i++)
        values[i] = next_random(&state);
    return values;
}

double *cli_make_vectors(const cli_recipe *recipe) {
    cli_recipe own = *recipe;
    own.seed = ~own.seed; /* unrelated to the matrix of the same seed */
    return random_scalars(&own, (double)recipe->size * (double)recipe->columns);
}

static qsep_complex get(const cli_recipe *recipe, const double *array, int64_t index) {
    return recipe->is_complex ? ((const qsep_complex *)array)[index] : array[index];
}

static void set(const cli_recipe *recipe, double *array, int64_t index, qsep_complex value) {
    if (recipe->is_complex)
        ((qsep_complex *)array)[index] = value;
    else
        array[index] = creal(value);
}

static void finish_diagonal_entry(const cli_recipe *recipe, double *array, int64_t index) {
    const qsep_complex value = get(recipe, array, index) + recipe->shift;
    set(recipe, array, index, recipe->hermitian ? creal(value) : value);
}

/* Sets the m x m block at `to` to the adjoint of the one at `from`; if they are one, its upper triangle. */
static void mirror_block(const cli_recipe *recipe, double *array, int64_t to, int64_t from) {
    const int64_t m = recipe->block_size;
    for (int64_t j = 0; j < m; j++)
        for (int64_t i = 0; i < (to == from ? j : m); i++)
            set(recipe, array, to + i + j * m, conj(get(recipe, array, from + j + i * m)));
}

static void finish_diagonal_blocks(const cli_recipe *recipe, double *d) {
    const int64_t m = recipe->block_size;
    for (int64_t start = 0; start < recipe->size * m; start += m * m) {
        for (int64_t i = 0; i < m; i++)
            finish_diagonal_entry(recipe, d, start + i * (m + 1));
        if (recipe->hermitian)
            mirror_block(recipe, d, start, start);
    }
}

/* Turns random r x r blocks into DECAY (I - 2 v v^H / |v|^2) for their first columns v. So the entries of the
 * matrix decay at a known rate, and its orders are no lower than they seem. */
static void make_reflections(const cli_recipe *recipe, double *a, int64_t length) {
    const int64_t r = recipe->order;
    for (int64_t start = 0; start < length; start += r * r) {
        double square = 0x1p-200;
        for (int64_t i = 0; i < r; i++)
            square += creal(get(recipe, a, start + i) * conj(get(recipe, a, start + i)));
        for (int64_t j = r - 1; j >= 0; j--) {
            const qsep_complex factor = conj(get(recipe, a, start + j)) * (2 / square);
            for (int64_t i = 0; i < r; i++)
                set(recipe, a, start + i + j * r, DECAY * ((i == j) - get(recipe, a, start + i) * factor));
        }
    }
}

static int finish(qsep_status status, const qsep_error *error, double *values) {
    free(values);
    return cli_status(status, error);
}

int cli_make_random(const cli_recipe *recipe, qsep_matrix **matrix) {
    const qsep_layout layout = {.struct_size = sizeof layout,
                                .blocks = recipe->size / recipe->block_size,
                                .block_size = recipe->block_size,
                                .lower_order = recipe->order,
                                .upper_order = recipe->order,
                                .hermitian = recipe->hermitian};
    int64_t lengths[7], starts[8] = {0};
    qsep_error error;
    if (qsep_layout_lengths(&layout, lengths, &error) != QSEP_OK)
        return cli_status(error.status, &error);
    for (int i = 0; i < 7; i++)
        starts[i + 1] = starts[i] + lengths[i];
    double *values = random_scalars(recipe, (double)starts[7]), *x[7];
    if (!values)
        return CLI_BAD_INPUT;
    for (int i = 0; i < 7; i++)
        x[i] = values + starts[i] * parts_of(recipe);
    finish_diagonal_blocks(recipe, x[0]);
    make_reflections(recipe, x[2], lengths[2]);
    make_reflections(recipe, x[5], lengths[5]);
    if (!recipe->is_complex) {
        const qsep_generators_d generators = {x[0], x[1], x[2], x[3], x[4], x[5], x[6]};
        return finish(qsep_matrix_from_generators_d(&layout, &generators, QSEP_COPY, matrix, &error), &error,
                      values);
    }
    const qsep_complex *z = (const qsep_complex *)values;
    const qsep_generators_z generators = {
        z, z + starts[1], z + starts[2], z + starts[3], z + starts[4], z + starts[5], z + starts[6]};
    return finish(qsep_matrix_from_generators_z(&layout, &generators, QSEP_COPY, matrix, &error), &error,
                  values);
}

static int from_band(const cli_recipe *recipe, int64_t w, double *band, qsep_matrix **matrix) {
    qsep_error error;
    return finish(recipe->is_complex
                      ? qsep_matrix_from_band_z(recipe->size, w, w, (const qsep_complex *)band, 2 * w + 1,
                                                matrix, &error)
                      : qsep_matrix_from_band_d(recipe->size, w, w, band, 2 * w + 1, matrix, &error),
                  &error, band);
}

int cli_make_banded(const cli_recipe *recipe, qsep_matrix **matrix) {
    const int64_t w = recipe->order, ld = 2 * w + 1;
    double *band = random_scalars(recipe, (double)recipe->size * (double)ld);
    if (!band)
        return CLI_BAD_INPUT;
    for (int64_t j = 0; j < recipe->size; j++) {
        finish_diagonal_entry(recipe, band, w + j * ld);
        for (int64_t k = 1; recipe->hermitian && k <= w && k <= j; k++)
            set(recipe, band, w - k + j * ld, conj(get(recipe, band, w + k + (j - k) * ld)));
    }
    return from_band(recipe, w, band, matrix);
}

int cli_make_laplacian(const cli_recipe *recipe, qsep_matrix **matrix) {
    const int64_t w = recipe->block_size, ld = 2 * w + 1;
    double *band = random_scalars(recipe, (double)recipe->size * (double)ld);
    if (!band)
        return CLI_BAD_INPUT;
    for (int64_t j = 0; j < recipe->size; j++)
        for (int64_t k = -w; k <= w; k++) {
            const bool neighbour = k == w || k == -w || (k == 1 && j % w < w - 1) || (k == -1 && j % w > 0);
            band[w + k + j * ld] = k == 0 ? (w == 1 ? 2 : 4) + recipe->shift : neighbour ? -1 : 0;
        }
    return from_band(recipe, w, band, matrix);
}

int cli_make_block_tridiagonal(const cli_recipe *recipe, qsep_matrix **matrix) {
    const int64_t m = recipe->block_size, blocks = recipe->size / m;
    double *values = random_scalars(recipe, 3 * (double)recipe->size * (double)m);
    if (!values)
        return CLI_BAD_INPUT;
    const int64_t lower = recipe->size * m, upper = 2 * lower;
    finish_diagonal_blocks(recipe, values);
    for (int64_t start = 0; recipe->hermitian && start < lower; start += m * m)
        mirror_block(recipe, values, upper + start, lower + start);
    const qsep_complex *z = (const qsep_complex *)values;
    qsep_error error;
    return finish(
        recipe->is_complex
            ? qsep_matrix_from_block_tridiagonal_z(blocks, m, NULL, z + lower, z, z + upper, matrix, &error)
            : qsep_matrix_from_block_tridiagonal_d(blocks, m, NULL, values + lower, values, values + upper,
                                                   matrix, &error),
        &error, values);
}

int cli_make_covariance(const cli_recipe *recipe, qsep_matrix **matrix) {
    double *times = random_scalars(recipe, (double)recipe->size);
    if (!times)
        return CLI_BAD_INPUT;
    for (int64_t i = 1; i < recipe->size; i++)
        times[i] += times[i - 1] + 1;
    const qsep_term term = {.struct_size = sizeof term,
                            .kind = (qsep_term_kind)recipe->kernel,
                            .variance = 1,
                            .length = recipe->length,
                            .frequency =
                                recipe->kernel == QSEP_TERM_DAMPED_COSINE ? 2 * M_PI / recipe->length : 0};
    qsep_error error;
    return finish(
        qsep_covariance_from_terms(recipe->size, times, 1, &term, 1, &recipe->noise, matrix, &error), &error,
        times);
}
