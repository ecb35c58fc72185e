/* Generators in and out of a matrix. */
#include "block/matrix/block.h"
#include "block/matrix/copy.h"
#include "block/matrix/layout.h"

#include <inttypes.h>
#include <string.h>

qsep_status TYPED(qsep_matrix_from_generators)(const qsep_layout *layout,
                                               const TYPED(qsep_generators) * generators,
                                               qsep_ownership ownership, qsep_matrix **matrix,
                                               qsep_error *error) {
    QS_REQUIRE(matrix, error);
    *matrix = NULL;
    QS_REQUIRE(generators, error);
    if (ownership != QSEP_COPY && ownership != QSEP_BORROW)
        return qs_invalid(error, "ownership", "ownership is %d, which is no qsep_ownership", (int)ownership);
    const scalar *const arrays[GENERATORS] = {generators->d, generators->p, generators->a, generators->q,
                                              generators->g, generators->b, generators->h};
    qsep_matrix *made;
    QS_TRY(qs_matrix_create(SCALAR_TYPE, layout, ownership == QSEP_COPY ? GEN_ALL : 0, &made, error));
    for (qs_generator_name name = GEN_D; name < GENERATORS; name++) {
        qs_generator *generator = &made->generators[name];
        const int64_t length = generator->length;
        if (length == 0)
            continue;
        if (!arrays[name]) {
            qsep_matrix_free(made);
            return qs_invalid(error, qs_generator_letter(name),
                              "generator %s is NULL, but the layout gives it %" PRId64 " entries",
                              qs_generator_letter(name), length);
        }
        if (ownership == QSEP_COPY)
            memcpy(generator->data, arrays[name], (size_t)length * sizeof(scalar));
        else
            generator->data = (void *)arrays[name];
    }
    *matrix = made;
    return qs_matrix_seal(matrix, QSEP_NOT_FINITE, error);
}

static bool lacks_last_slot(const qsep_matrix *matrix, qs_generator_name name) {
    const qs_generator *generator = &matrix->generators[name];
    return generator->length < matrix->layout.blocks * generator->stride;
}

/* Replaces a matrix by one whose arrays have the lengths that its layout gives. Threads may race to make it.
 */
static qsep_status with_every_slot(const qsep_matrix **matrix, qsep_error *error) {
    if (!lacks_last_slot(*matrix, GEN_Q) && !lacks_last_slot(*matrix, GEN_G))
        return QSEP_OK;
    qsep_matrix *shared = (qsep_matrix *)*matrix, *known = atomic_load(&shared->whole), *made;
    if (!known) {
        QS_TRY(TYPED(qs_copy_matrix)(shared, QSEP_NO_TRANSPOSE, 0, &made, error));
        if (!atomic_compare_exchange_strong(&shared->whole, &known, made))
            qsep_matrix_free(made);
    }
    *matrix = atomic_load(&shared->whole);
    return QSEP_OK;
}

qsep_status TYPED(qsep_matrix_get_generators)(const qsep_matrix *matrix, TYPED(qsep_generators) * generators,
                                              qsep_error *error) {
    QS_TRY(qs_check_matrix(matrix, SCALAR_TYPE, error));
    QS_REQUIRE(generators, error);
    if (matrix->type != SCALAR_TYPE)
        return qs_invalid(error, "matrix", "the matrix is real: use the call that ends in _d");
    QS_TRY(with_every_slot(&matrix, error));
    const qs_generator *x = matrix->generators;
    *generators = (TYPED(qsep_generators)){x[GEN_D].data, x[GEN_P].data, x[GEN_A].data, x[GEN_Q].data,
                                           x[GEN_G].data, x[GEN_B].data, x[GEN_H].data};
    return QSEP_OK;
}
