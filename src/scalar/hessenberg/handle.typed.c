/* Generators in and out of a Hessenberg handle. */
#include "scalar/hessenberg/handle.h"

#include "block/matrix/block.h"
#include "scalar/hessenberg/generators.h"

#include <inttypes.h>
#include <string.h>

static qsep_status check_slots(const char *name, const scalar *x, int64_t first, int64_t end, int64_t length,
                               qsep_error *error) {
    for (int64_t i = first * length; i < end * length; i++)
        if (!is_finite(x[i]))
            return qs_fail_at(error, QSEP_NOT_FINITE, name, qs_at_block(i / length),
                              "generator %s has NaN or infinity in slot %" PRId64, name, i / length);
    return QSEP_OK;
}

qsep_status TYPED(qs_hessenberg_check_finite)(const qs_hessenberg_arrays *x, qsep_error *error) {
    const int64_t n = x->n, r = x->order;
    QS_TRY(check_slots("s", x->s, 0, n - 1, 1, error));
    QS_TRY(check_slots("d", x->d, 0, n, 1, error));
    QS_TRY(check_slots("g", x->g, 0, n - 1, r, error));
    QS_TRY(check_slots("h", x->h, 1, n, r, error));
    return check_slots("b", x->b, 1, n - 1, x->form == QSEP_HESSENBERG_GENERAL ? r * r : 0, error);
}

static bool has_transitions_of(const qs_hessenberg_arrays *x, qsep_hessenberg_form form) {
    const int64_t slot = x->order * x->order;
    if (x->order != (form == QSEP_HESSENBERG_COMRADE ? 2 : 1))
        return false;
    for (int64_t i = slot; i < (x->n - 1) * slot; i++)
        if (((const scalar *)x->b)[i] != fixed_transition(form)[i % slot])
            return false;
    return true;
}

static qsep_hessenberg_form recognise(const qs_hessenberg_arrays *x) {
    qsep_hessenberg_form form = QSEP_HESSENBERG_TRIDIAGONAL;
    for (; x->form == QSEP_HESSENBERG_GENERAL && form <= QSEP_HESSENBERG_COMRADE; form++)
        if (has_transitions_of(x, form))
            return form;
    return x->form;
}

static qs_hessenberg_arrays read_arrays(const qsep_matrix *block, qsep_hessenberg_form form) {
    const qs_generator *x = block->generators;
    return (qs_hessenberg_arrays){
        SCALAR_TYPE,   form,          block->size,   block->layout.upper_order,
        x[GEN_Q].data, x[GEN_D].data, x[GEN_G].data, form == QSEP_HESSENBERG_GENERAL ? x[GEN_B].data : NULL,
        x[GEN_H].data};
}

/* Takes over the reference to `block`. Balancing moves powers of two into p and b. */
static qsep_status wrap(qsep_matrix *block, qsep_hessenberg_form form, qsep_hessenberg **matrix,
                        qsep_error *error) {
    qsep_hessenberg *made = qs_alloc(1, sizeof *made);
    scalar *s = block->balanced ? qs_alloc(block->size, sizeof *s) : NULL;
    if (!made || (block->balanced && !s)) {
        qs_free(made);
        qs_free(s);
        qsep_matrix_free(block);
        return qs_no_memory(error);
    }
    *made = (qsep_hessenberg){block, read_arrays(block, form), read_arrays(block, form), s};
    if (s) {
        const qsep_matrix *working = block->balanced;
        const qs_fpmode mode = qs_fpmode_exact();
        for (int64_t k = 0; k < block->size - 1; k++)
            s[k] = times(*generator_at(working, GEN_P, k + 1), *generator_at(working, GEN_Q, k));
        qs_fpmode_set(mode);
        made->working =
            read_arrays(working, form == QSEP_HESSENBERG_TRIDIAGONAL ? form : QSEP_HESSENBERG_GENERAL);
        made->working.s = s;
    }
    *matrix = made;
    return QSEP_OK;
}

qsep_status TYPED(qs_hessenberg_make)(qs_hessenberg_arrays x, qsep_ownership ownership,
                                      qsep_hessenberg **matrix, qsep_error *error) {
    static const scalar one = 1, zero = 0;
    QS_TRY(TYPED(qs_hessenberg_check_finite)(&x, error));
    x.form = recognise(&x);
    qsep_layout layout = QSEP_INIT(qsep_layout);
    layout.blocks = x.n;
    layout.lower_order = 1;
    layout.upper_order = x.order;
    layout.constant = QSEP_CONSTANT_P | QSEP_CONSTANT_A;
    if (x.form != QSEP_HESSENBERG_GENERAL)
        layout.constant |= QSEP_CONSTANT_B;

    /* s is always copied, since q has one slot more. */
    const scalar *const arrays[GENERATORS] = {x.d, &one, &zero, x.s, x.g, generators_of(&x).b, x.h};
    unsigned copied = ownership == QSEP_COPY || x.n < 3 ? GEN_ALL & ~layout.constant : 1U << GEN_Q;
    qsep_matrix *block;
    QS_TRY(qs_matrix_create(SCALAR_TYPE, &layout, copied, &block, error));
    for (qs_generator_name name = GEN_D; name < GENERATORS; name++) {
        qs_generator *to = &block->generators[name];
        const int64_t first = name == GEN_B || name == GEN_H ? to->stride : 0;
        const int64_t end = name == GEN_D || name == GEN_H ? to->length : to->length - to->stride;
        if (end > first && copied >> name & 1)
            memcpy((scalar *)to->data + first, arrays[name] + first, (size_t)(end - first) * sizeof(scalar));
        else if (end > first)
            to->data = (void *)arrays[name];
    }
    QS_TRY(qs_matrix_seal(&block, QSEP_NOT_FINITE, error));
    return wrap(block, x.form, matrix, error);
}

qsep_status TYPED(qs_hessenberg_typed)(const qsep_hessenberg **matrix, qsep_hessenberg **copy,
                                       qsep_error *error) {
    *copy = NULL;
    QS_TRY(qs_hessenberg_check(*matrix, SCALAR_TYPE, error));
    if (!QS_COMPLEX || (*matrix)->given.type == QSEP_COMPLEX)
        return QSEP_OK;
    qsep_matrix *block;
    QS_TRY(qs_matrix_complex((*matrix)->block, &block, error));
    QS_TRY(wrap(block, (*matrix)->given.form, copy, error));
    *matrix = *copy;
    return QSEP_OK;
}

qsep_status TYPED(qsep_hessenberg_from_generators)(const qsep_hessenberg_layout *layout,
                                                   const TYPED(qsep_hessenberg_generators) * given,
                                                   qsep_ownership ownership, qsep_hessenberg **matrix,
                                                   qsep_error *error) {
    QS_REQUIRE(matrix, error);
    *matrix = NULL;
    if (!given)
        return qs_invalid(error, "generators", "generators is NULL");
    if (ownership != QSEP_COPY && ownership != QSEP_BORROW)
        return qs_invalid(error, "ownership", "ownership is %d, which is no qsep_ownership", (int)ownership);
    qs_hessenberg_arrays x;
    QS_TRY(qs_hessenberg_shape(layout, SCALAR_TYPE, &x, error));
    x = (qs_hessenberg_arrays){x.type,   x.form,   x.n,      x.order, given->s,
                               given->d, given->g, given->b, given->h};
    QS_TRY(qs_hessenberg_check_pointers(&x, error));
    const qs_fpmode mode = qs_fpmode_exact();
    const qsep_status status = TYPED(qs_hessenberg_make)(x, ownership, matrix, error);
    qs_fpmode_set(mode);
    return status;
}

qsep_status TYPED(qsep_hessenberg_get_generators)(const qsep_hessenberg *matrix,
                                                  TYPED(qsep_hessenberg_generators) * result,
                                                  qsep_error *error) {
    QS_TRY(qs_hessenberg_check(matrix, SCALAR_TYPE, error));
    if (!result)
        return qs_invalid(error, "generators", "generators is NULL");
    const qs_hessenberg_arrays *x = &matrix->given;
    if (x->type != SCALAR_TYPE)
        return qs_invalid(error, "matrix", "the matrix is real: use the call that ends in _d");
    *result = (TYPED(qsep_hessenberg_generators)){x->s, x->d, x->g, x->b, x->h};
    return QSEP_OK;
}

qsep_status TYPED(qsep_hessenberg_multiply)(const qsep_hessenberg *matrix, qsep_op op, int64_t columns,
                                            const scalar *x, int64_t ldx, scalar *y, int64_t ldy,
                                            qsep_error *error) {
    QS_REQUIRE(matrix, error);
    return TYPED(qsep_matrix_multiply)(matrix->block, op, columns, x, ldx, y, ldy, error);
}
