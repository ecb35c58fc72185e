/* What the two halves of qsep eig share. */
#ifndef CLI_EIG_H
#define CLI_EIG_H

#include "cli.h"

typedef struct {
    const char *path, *index, *interval, *output, *vectors, *plot;
    int method, format;
    int64_t threads;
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
    double residual; /* the largest of the vectors' */
} spectrum;

static inline qsep_spectrum_options spectrum_options(const request *r) {
    return (qsep_spectrum_options){sizeof(qsep_spectrum_options), (int)r->threads, .progress = cli_progress};
}

/* Room for the vectors of a spectrum, to be freed; NULL for lack of memory. */
void *eig_vector_array(int64_t n, const spectrum *s);

/* Writes the values, the picture, the vectors and the summary. It prints its own errors and returns an exit
 * code. */
int eig_write_results(const request *r, const qsep_matrix *matrix, spectrum *s, bool converged,
                      double seconds);

#endif
