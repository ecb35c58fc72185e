/* A block tridiagonal matrix has q_k = A[k+1,k], g_k = A[k,k+1], p = h = I and a = b = 0.
 *
 * The caller's lists are read from memory once: a run of blocks is measured, compared with its mirror image
 * and copied while it is in the cache. */
#include "block/matrix/block.h"
#include "core/fpmode.h"
#include "dense/transpose.h"

#include <inttypes.h>
#include <string.h>

/* Scalars of one list in a run. Three lists and their copies fit the first-level cache. */
enum { RUN = 4096 / sizeof(scalar) };

enum { LISTS = 3 };

/* One of the caller's lists, and how its blocks, read by columns, become those of a generator. */
typedef struct {
    const char *name;
    const scalar *data;
    qs_generator_name generator;
    bool transposed, conjugated;
} source;

typedef struct {
    source diagonal, lower, upper;
    unsigned flags;
    const qsep_matrix *shape; /* with both triangles, and no entries */
} input;

/* The number of blocks that a list has from block k up to `end`. */
static int64_t count_of(const input *in, source list, int64_t k, int64_t end) {
    return qs_max(qs_min(end, in->shape->layout.blocks - (list.generator != GEN_D)) - k, 0);
}

/* Block k of a list as it lies, read by columns. */
static view stored_at(const input *in, source list, int64_t k) {
    const qs_sizes s = qs_sizes_at(in->shape, k);
    const int64_t other = list.generator == GEN_D ? s.m : s.lower1;
    const bool wide = (list.generator == GEN_G) != list.transposed;
    const scalar *data =
        s.m * other > 0 ? list.data + qs_offset_at(in->shape->generators + list.generator, k) : NULL;
    return view_of(data, wide ? s.m : other, wide ? other : s.m);
}

static bool are_adjoint(const input *in, source first, source second, int64_t k, int64_t end) {
    const view x = stored_at(in, first, k), y = stored_at(in, second, k);
    return QS_DISPATCH(TYPED(qs_blocks_are_adjoint))(count_of(in, first, k, end), x.rows, x.columns, x.data,
                                                     y.data);
}

/* `taken` is the list beside the diagonal that is in the cache. */
static bool is_hermitian(const input *in, source taken, int64_t k, int64_t end) {
    const source other = taken.name == in->lower.name ? in->upper : in->lower;
    return are_adjoint(in, in->diagonal, in->diagonal, k, end) && are_adjoint(in, taken, other, k, end);
}

/* The lists that a matrix takes. A Hermitian one takes q from the side that needs no transposition, if it
 * can. */
static int choose_sources(const input *in, bool hermitian, source *lists) {
    lists[0] = in->diagonal;
    lists[1] = in->lower;
    lists[2] = in->upper;
    if (!hermitian)
        return LISTS;
    if (in->upper.data && (in->upper.transposed || !in->lower.data))
        lists[1] = (source){in->upper.name, in->upper.data, GEN_Q, !in->upper.transposed, QS_COMPLEX};
    lists[0].conjugated = QS_COMPLEX && in->diagonal.transposed;
    lists[0].transposed = false;
    return LISTS - 1;
}

/* Kernels for scalar entries may load the last slot of q and g, which the caller's lists do not have. */
static bool can_borrow(const input *in, source list) {
    return in->flags & QSEP_BLOCKS_BORROW && list.data && !list.transposed && !list.conjugated &&
           (list.generator == GEN_D || (in->shape->layout.block_size > 1 && in->shape->layout.blocks > 1));
}

static qsep_status create(const input *in, bool hermitian, const source *lists, int count,
                          qsep_matrix **matrix, qsep_error *error) {
    qsep_layout layout = in->shape->layout;
    layout.hermitian = hermitian;
    unsigned owned = GEN_ALL;
    for (int i = 0; i < count; i++)
        owned &= ~((unsigned)can_borrow(in, lists[i]) << lists[i].generator);
    QS_TRY(qs_matrix_create(SCALAR_TYPE, &layout, owned, matrix, error));
    for (int i = 0; i < count; i++) {
        qs_generator *generator = (*matrix)->generators + lists[i].generator;
        if (generator->owned || generator->length == 0)
            continue;
        generator->data = (void *)lists[i].data;
        generator->length -= lists[i].generator == GEN_D ? 0 : generator->stride;
    }
    /* Constant generators and those of listed sizes start as zeros. */
    for (int64_t k = 1; k < (layout.block_sizes ? layout.blocks : qs_min(layout.blocks, 2)); k++) {
        const qs_block x = block_at(*matrix, k);
        view_set_diagonal(x.p, 1);
        if (!hermitian)
            view_set_diagonal(x.h, 1);
    }
    return QSEP_OK;
}

/* Copies the blocks k <= l < end unless they are borrowed, and returns their largest magnitude. */
static double take(const input *in, source list, int64_t k, int64_t end, qsep_matrix *matrix) {
    const view x = stored_at(in, list, k);
    const int64_t count = count_of(in, list, k, end), length = count * x.rows * x.columns;
    if (length == 0)
        return 0;
    const double largest = largest_magnitude(length, x.data);
    if (!matrix->generators[list.generator].owned)
        return largest;
    scalar *to = generator_at(matrix, list.generator, k);
    if (list.transposed)
        QS_DISPATCH(TYPED(qs_transpose_blocks))(count, x.rows, x.columns, x.data, to);
    else
        memcpy(to, x.data, (size_t)length * sizeof *to);
    if (list.conjugated)
        view_conjugate(view_of(to, length, 1));
    return largest;
}

/* Names the first NaN or infinity from block k on. There is one. */
static qsep_status name_entry(const input *in, int64_t k, qsep_error *error) {
    const source lists[LISTS] = {in->diagonal, in->lower, in->upper};
    for (;; k++)
        for (int i = 0; i < LISTS; i++) {
            if (!lists[i].data)
                continue;
            const view x = stored_at(in, lists[i], k);
            QS_TRY(TYPED(qs_check_block_finite)(lists[i].name, k, lists[i].transposed ? view_transpose(x) : x,
                                                NULL, error));
        }
}

/* Leaves *matrix NULL if it was guessed to be Hermitian and is not. */
static qsep_status build(const input *in, bool hermitian, qsep_matrix **matrix, qsep_error *error) {
    const int64_t blocks = in->shape->layout.blocks, m = in->shape->layout.block_size,
                  run = in->shape->start ? 1 : qs_max(RUN / (m * m), 1);
    const bool declared = in->flags & QSEP_BLOCKS_HERMITIAN;
    source lists[LISTS];
    const int count = choose_sources(in, hermitian, lists);
    QS_TRY(create(in, hermitian, lists, count, matrix, error));
    qs_survey survey = {.hermitian_diagonal = hermitian};
    for (int64_t k = 0; k < blocks; k += run) {
        for (int i = 0; i < count; i++) {
            double *largest = survey.largest + lists[i].generator;
            *largest = qs_larger(*largest, take(in, lists[i], k, k + run, *matrix));
            if (!isfinite(*largest))
                return name_entry(in, k, error);
        }
        if (declared) {
            survey.hermitian_diagonal &= are_adjoint(in, in->diagonal, in->diagonal, k, k + run);
        } else if (hermitian && !is_hermitian(in, lists[1], k, k + run)) {
            qsep_matrix_free(*matrix);
            *matrix = NULL;
            return QSEP_OK;
        }
    }
    const qsep_status status = qs_matrix_seal_surveyed(matrix, &survey, error);
    if (status != QSEP_INVALID_ARGUMENT || !error)
        return status;
    return qs_fail_at(error, status, "diagonal", ((qs_place){error->block, error->row, error->column, -1}),
                      "the matrix is declared Hermitian, but diagonal block %" PRId64
                      " is not (counting from 0)",
                      error->block);
}

static qsep_status check_lists(const input *in, qsep_error *error) {
    const bool declared = in->flags & QSEP_BLOCKS_HERMITIAN;
    if (declared && in->lower.data && in->upper.data)
        return qs_invalid(error, "upper",
                          "a matrix that is declared Hermitian takes lower or upper, not both");
    const source lists[LISTS] = {in->diagonal, declared && in->upper.data ? in->upper : in->lower, in->upper};
    for (int i = 0; i < LISTS - declared; i++) {
        const qs_generator *generator = in->shape->generators + lists[i].generator;
        if (!lists[i].data && generator->length > (i == 0 ? 0 : generator->stride))
            return qs_invalid(error, lists[i].name, "%s is NULL", lists[i].name);
    }
    return QSEP_OK;
}

/* A wrong guess costs a second pass. Boundary conditions are what most often breaks a symmetry, so the guess
 * is taken from the two ends. */
static bool seems_hermitian(const input *in) {
    const int64_t blocks = in->shape->layout.blocks;
    if (blocks == 0)
        return true;
    return is_hermitian(in, in->lower, 0, 1) && is_hermitian(in, in->lower, blocks - 1, blocks) &&
           is_hermitian(in, in->lower, qs_max(blocks - 2, 0), blocks - 1);
}

static qsep_status from_input(const input *in, qsep_matrix **matrix, qsep_error *error) {
    QS_TRY(check_lists(in, error));
    /* Nothing is read until the lists are known to fit the memory. */
    const double entries = (double)in->shape->generators[GEN_D].length;
    QS_TRY(qs_check_memory("the generators", in->flags & QSEP_BLOCKS_BORROW ? 0 : entries * sizeof(scalar),
                           error));
    if (in->flags & QSEP_BLOCKS_HERMITIAN || seems_hermitian(in))
        QS_TRY(build(in, true, matrix, error));
    return *matrix ? QSEP_OK : build(in, false, matrix, error);
}

qsep_status TYPED(qsep_matrix_from_blocks)(int64_t blocks, int64_t block_size, const int64_t *block_sizes,
                                           const scalar *lower, const scalar *diagonal, const scalar *upper,
                                           unsigned flags, qsep_matrix **matrix, qsep_error *error) {
    QS_REQUIRE(matrix, error);
    *matrix = NULL;
    if (!block_sizes && block_size == 0)
        return qs_invalid(error, "block_size", "block_size is 0 and block_sizes is NULL");
    if (flags & ~(unsigned)(QSEP_BLOCKS_BORROW | QSEP_BLOCKS_ROW_MAJOR | QSEP_BLOCKS_HERMITIAN))
        return qs_invalid(error, "flags", "flags is %u, which has bits that are no QSEP_BLOCKS_ flag", flags);
    const int64_t *orders = block_sizes && blocks > 0 ? block_sizes + 1 : block_sizes;
    const qsep_layout layout = {
        .struct_size = sizeof layout,
        .blocks = blocks,
        .block_size = block_size,
        .lower_order = block_size,
        .upper_order = block_size,
        .block_sizes = block_sizes,
        .lower_orders = orders,
        .upper_orders = orders,
        .a_form = QSEP_FORM_DIAGONAL,
        .b_form = QSEP_FORM_DIAGONAL,
        .constant = block_sizes ? 0 : QSEP_CONSTANT_P | QSEP_CONSTANT_A | QSEP_CONSTANT_B | QSEP_CONSTANT_H};
    qsep_matrix *shape;
    QS_TRY(qs_matrix_create(SCALAR_TYPE, &layout, 0, &shape, error));
    const bool by_rows = flags & QSEP_BLOCKS_ROW_MAJOR && shape->layout.block_size > 1;
    const input in = {{"diagonal", diagonal, GEN_D, by_rows, false},
                      {"lower", lower, GEN_Q, by_rows, false},
                      {"upper", upper, GEN_G, by_rows, false},
                      flags,
                      shape};
    const qs_fpmode mode = qs_fpmode_exact();
    const qsep_status status = from_input(&in, matrix, error);
    qs_fpmode_set(mode);
    qsep_matrix_free(shape);
    if (status != QSEP_OK) {
        qsep_matrix_free(*matrix);
        *matrix = NULL;
    }
    return status;
}

qsep_status TYPED(qsep_matrix_from_block_tridiagonal)(int64_t blocks, int64_t block_size,
                                                      const int64_t *block_sizes, const scalar *lower,
                                                      const scalar *diagonal, const scalar *upper,
                                                      qsep_matrix **matrix, qsep_error *error) {
    return TYPED(qsep_matrix_from_blocks)(blocks, block_size, block_sizes, lower, diagonal, upper, 0, matrix,
                                          error);
}
