/* The distance from A to the nearest matrix with the eigenvalue z is the least singular value of B = A - z I.
 * Inverse iteration with a unitary factorization of B bounds it from above, whatever the condition of z, and
 * shares nothing with the sweeps that found z. */
#define QS_COMPLEX 1
#include "block/eigen/general/stages.h"
#include "block/factor/ulv/ulv.h"
#include "block/matrix/block.h"
#include "block/matrix/copy.h"
#include "dense/vector.h"
#include "zeros/iterates.h"

/* With B and its adjoint in turn. The first falls short by about sqrt(n), and the next hardly at all. */
enum { SOLVES = 4 };

typedef struct {
    qsep_matrix *widened, *shifted;
    qsep_factor factor;
    scalar *x, *work;
} tester;

static qsep_status factor_shifted(tester *t, scalar z, qsep_error *error) {
    for (int64_t k = 0; k < t->shifted->layout.blocks; k++) {
        const int64_t m = qs_sizes_at(t->shifted, k).m;
        const scalar *from = generator_at(t->widened, GEN_D, k);
        scalar *to = generator_at(t->shifted, GEN_D, k);
        for (int64_t i = 0; i < m; i++)
            to[i * (m + 1)] = from[i * (m + 1)] - z;
    }
    QS_TRY(qs_factor_compute(&t->factor, t->shifted, &qs_ulv_z, error));
    if (!t->work && !(t->work = qs_alloc(qs_ulv_z.workspace(&t->factor), sizeof *t->work)))
        return qs_no_memory(error);
    return QSEP_OK;
}

/* A solution that overflows shows it too. */
static bool is_near_singular(const tester *t, double limit) {
    const int64_t n = t->shifted->size;
    vector_random(n, 0, t->x);
    for (int solve = 0; solve < SOLVES; solve++) {
        qs_ulv_z.solve(&t->factor, solve % 2 ? QSEP_ADJOINT : QSEP_NO_TRANSPOSE, 1, t->x, n, t->x, n,
                       t->work);
        if (!(vector_normalize(n, t->x) * limit < 1))
            return true;
    }
    return false;
}

static qsep_status open_tester(const qsep_matrix *matrix, tester *t, qsep_error *error) {
    QS_TRY(qs_matrix_complex(matrix, &t->widened, error));
    const qsep_status copied =
        qs_copy_matrix_z(t->widened, QSEP_NO_TRANSPOSE, QSEP_CONSTANT_D, &t->shifted, error);
    QS_TRY(qs_matrix_finish(copied, t->shifted, QSEP_OUT_OF_RANGE, &t->shifted, error));
    return (t->x = qs_alloc(matrix->size, sizeof *t->x)) ? QSEP_OK : qs_no_memory(error);
}

double qs_backward_test_cost(const qsep_matrix *matrix) {
    const double width = (double)qs_widest(matrix);
    return (double)matrix->size *
           (100 + width * (50 + width * (10 + width / (double)matrix->layout.block_size)));
}

qsep_status qs_test_backward_errors(const qsep_matrix *matrix, double doubtful, double limit, qs_zeros zeros,
                                    qs_progress progress, qsep_error *error) {
    tester t = {0};
    scalar passed = NAN; /* the copies of a multiple eigenvalue need one test */
    qsep_status status = QSEP_OK;
    for (int64_t i = 0; i < zeros.count && status == QSEP_OK; i++) {
        if (zeros.states[i] == ZERO_OPEN || zeros.errors[i] <= doubtful)
            continue;
        if (zeros.values[i] == passed)
            continue;
        status = qs_progress_report(progress, (double)i / (double)zeros.count, error);
        if (status == QSEP_OK && !t.x)
            status = open_tester(matrix, &t, error);
        if (status == QSEP_OK)
            status = factor_shifted(&t, zeros.values[i], error);
        const bool paired = matrix->type == QSEP_REAL && qs_starts_pair(zeros, i);
        if (status == QSEP_INACCURATE || (status == QSEP_OK && !is_near_singular(&t, limit))) {
            zeros.states[i] = zeros.states[i + paired] = ZERO_OPEN;
            status = QSEP_OK;
        } else {
            passed = zeros.values[i];
        }
        i += paired;
    }
    qs_factor_release(&t.factor);
    qsep_matrix_free(t.shifted);
    qsep_matrix_free(t.widened);
    qs_free(t.x);
    qs_free(t.work);
    return status;
}
