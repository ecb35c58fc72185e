/* Balancing for eigenvalues: B = D^-1 A D with D = diag(2^x), which changes no eigenvalue and no digit.
 *
 * Errors are proportional to |B| and to the conditions of the eigenvalues in B. A similarity that lowers the
 * first can raise the second (Watkins, 2006), so there are two candidates: the least change that brings the
 * norm down, which is none for most matrices; and a fit, which is the same for every rescaled copy of A. */
#ifndef QS_BLOCK_MATRIX_SIMILARITY_H
#define QS_BLOCK_MATRIX_SIMILARITY_H

#include "block/matrix/scaling.h"

/* In each scaling the columns have the exponents x and the rows -x. */
typedef struct {
    qs_scaling first, second; /* the more promising one, and the other */
    bool has_second;          /* false if the two are much alike */
    bool speculative;         /* the first is a fit, although the norm of A is in order */
} qs_similarities;

/* A Hermitian matrix gets none. Without `limit_norms` the candidates are the identity and the plain fit, for
 * a solver that brings the norm down itself. Subnormals must be kept. Free the result after a failure too. */
qsep_status qs_find_similarities(const qsep_matrix *matrix, bool limit_norms, qs_similarities *found,
                                 qsep_error *error);

static inline void qs_similarities_free(qs_similarities *found) {
    qs_scaling_free(&found->first);
    qs_scaling_free(&found->second);
}

/* The fitted x, with zeros if there is no fit. `radius` gets a lower bound on the spectral radius of |A|. */
qsep_status qs_fit_similarity(const qsep_matrix *matrix, double *x, double *radius, qsep_error *error);

/* The largest |x|, which leaves room for the products of 2^x with the entries. */
enum { QS_SIMILARITY_RANGE = 800 };

#endif
