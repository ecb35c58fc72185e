/* What qsep eig and qsep polyeig share. */
#ifndef CLI_EIG_H
#define CLI_EIG_H

#include "cli.h"

typedef struct {
    const char *path, *index, *interval, *output, *vectors, *plot;
    const char *mass, *near;
    int method, format;
    int64_t threads, count; /* the count is -1 unless it is given */
    qsep_complex point;
    bool no_refine, json, errors;
    double from, to; /* of the selection */
    qsep_ordering *ordering;
} request;

typedef struct {
    int64_t first, count; /* the position in the whole spectrum, from 0, and the length of the arrays */
    qsep_complex *values;
    double *errors;
    uint8_t *unconverged;
    qsep_eig_report report;
    bool hermitian;
    void *vectors; /* NULL until they are found */
    qsep_type vector_type;
    double residual;       /* the largest of the vectors' */
    const char *method;    /* its name, for a pencil or a polynomial; else NULL, and the report has it */
    double backward_error; /* of those, or NaN */
} spectrum;

static inline qsep_spectrum_options spectrum_options(const request *r) {
    return (qsep_spectrum_options){sizeof(qsep_spectrum_options), (int)r->threads, .progress = cli_progress};
}

// clang-format off
#define EIG_OPTIONS(r) \
    {"near", "Z", "only the values nearest Z, such as 2.5 or -1+3i (default: 0)", .text = &(r)->near}, \
    {"count", "K", "how many of those (default: 6)", .integer = &(r)->count}, \
    {"errors", NULL, "add a column of error estimates", .flag = &(r)->errors}, \
    {"json", NULL, "print one JSON object", .flag = &(r)->json}, \
    {"output", "FILE", "write the values to a file", 'o', .text = &(r)->output}, \
    {"vectors", "FILE", "write the right eigenvectors, one a column", .text = &(r)->vectors}, \
    CLI_FORMAT_OPTION(&(r)->format), \
    {"plot", "FILE.svg", "draw the values in the complex plane", .text = &(r)->plot}, \
    {"threads", "T", "default: OpenMP's; the results do not depend on it", .integer = &(r)->threads}
// clang-format on

/* Unless the matrix is Hermitian, a value is taken to be as sensitive to compression as its estimate shows it
 * to be to rounding errors of this size. */
#define EIG_ROUNDING 0x1p-49
static inline void eig_count_compression(double dropped, spectrum *s) {
    for (int64_t i = 0; i < s->count; i++)
        s->errors[i] *= 1 + dropped / EIG_ROUNDING;
}

static inline bool eig_wants_nearest(const request *r) {
    return r->near || r->count >= 0;
}

/* Those that return an int print their own errors and return an exit code. */

/* Checks the options, and reads the selection and the point. */
int eig_check_request(request *r);

/* Reads one more matrix of a pencil or polynomial, which must have the size of `first`. */
int eig_read_another(const request *r, const char *path, const cli_input *input, const qsep_matrix *first,
                     qsep_matrix **matrix);

/* By qsep_polyeig. The second matrix of a pencil may be NULL. */
int eig_solve_polynomial(const request *r, qsep_polyeig_method method, bool pencil, int64_t degree,
                         const qsep_matrix *const *coefficients);

/* Gives a spectrum zeroed arrays for `count` values. Close it after a failure too. */
int eig_open_spectrum(int64_t count, spectrum *s);
void eig_close_spectrum(spectrum *s);

/* Room for the vectors of a spectrum, to be freed; NULL for lack of memory. */
void *eig_vector_array(int64_t n, const spectrum *s);

/* Writes the values, the picture, the vectors and the summary. */
int eig_write_results(const request *r, const qsep_matrix *matrix, spectrum *s, bool converged,
                      double seconds);

#endif
