/* Making, sharing and freeing matrix handles. */
#include "block/matrix/layout.h"

#include <string.h>

/* The data of a generator without entries. Nothing writes to it. */
static const qsep_complex no_entries[1];

/* A listed matrix keeps, in one allocation, four lists and the offsets of each generator. */
enum { LISTS = 4 + GENERATORS };

static size_t scalar_size(qsep_type type) {
    return type == QSEP_COMPLEX ? sizeof(qsep_complex) : sizeof(double);
}

static void fill_lists(qsep_matrix *matrix) {
    const qsep_layout given = matrix->layout;
    const int64_t n = given.blocks;
    int64_t *start = matrix->start, *sizes = start + n + 1, *lower = sizes + n + 1, *upper = lower + n + 1;
    start[0] = lower[0] = upper[0] = 0;
    for (qs_generator_name name = GEN_D; name < GENERATORS; name++) {
        matrix->generators[name].offset = upper + (n + 1) * (name + 1);
        matrix->generators[name].offset[0] = 0;
    }
    for (int64_t k = 0; k < n; k++) {
        const qs_sizes slot = qs_layout_slot(&given, k);
        sizes[k] = slot.m;
        start[k + 1] = start[k] + slot.m;
        lower[k + 1] = slot.lower1;
        upper[k + 1] = slot.upper1;
        for (qs_generator_name name = GEN_D; name < GENERATORS; name++) {
            int64_t *offset = matrix->generators[name].offset + k;
            offset[1] = qs_size_add(offset[0], qs_slot_length(&given, name, slot));
        }
    }
    matrix->layout.block_sizes = sizes;
    matrix->layout.lower_orders = lower + 1;
    matrix->layout.upper_orders = upper + 1;
    matrix->size = start[n];
}

static void measure_generator(qsep_matrix *matrix, qs_generator_name name) {
    const qsep_layout *layout = &matrix->layout;
    qs_generator *generator = &matrix->generators[name];
    generator->data = (void *)no_entries;
    generator->width = qs_layout_width(layout, name);
    generator->length = matrix->start ? generator->offset[layout->blocks] : qs_generator_length(layout, name);
    generator->stride = matrix->start || layout->constant >> name & 1
                            ? 0
                            : qs_slot_length(layout, name, qs_layout_slot(layout, 0));
}

static bool allocate_generator(qsep_matrix *matrix, qs_generator_name name) {
    qs_generator *generator = &matrix->generators[name];
    if (generator->length == 0)
        return true;
    const size_t size = scalar_size(matrix->type);
    char *data = qs_alloc(generator->length, size);
    if (!data)
        return false;
    generator->data = data;
    generator->owned = true;
    const size_t bytes = (size_t)generator->length * size, slot = (size_t)generator->stride * size;
    if (generator->width > 0 || slot == 0) {
        memset(data, 0, bytes);
        return true;
    }
    if (qs_first_read(name) > 0)
        memset(data, 0, slot);
    if (qs_end_read(name, matrix->layout.blocks) < matrix->layout.blocks)
        memset(data + bytes - slot, 0, slot);
    return true;
}

/* Allocates the generators in the mask and hands the matrix over, or frees it. */
static qsep_status finish(qsep_matrix *made, unsigned allocated, qsep_matrix **matrix, qsep_error *error) {
    double bytes = 0;
    qsep_status status = QSEP_OK;
    for (qs_generator_name name = GEN_D; name < GENERATORS; name++)
        if (allocated >> name & 1)
            bytes += (double)made->generators[name].length * (double)scalar_size(made->type);
    status = qs_check_memory("the generators", bytes, error);
    for (qs_generator_name name = GEN_D; name < GENERATORS && status == QSEP_OK; name++) {
        status = qs_check_size(qs_generator_letter(name), made->generators[name].length, error);
        if (status == QSEP_OK && allocated >> name & 1 && !allocate_generator(made, name))
            status = qs_no_memory(error);
    }
    if (status == QSEP_OK)
        *matrix = made;
    else
        qsep_matrix_free(made);
    return status;
}

static qsep_matrix *new_handle(qsep_type type, const qsep_layout *layout) {
    qsep_matrix *matrix = qs_alloc_zero(1, sizeof *matrix);
    if (matrix) {
        atomic_init(&matrix->references, 1);
        atomic_init(&matrix->whole, NULL);
        matrix->type = type;
        matrix->layout = *layout;
        matrix->size = layout->blocks * layout->block_size;
    }
    return matrix;
}

qsep_status qs_matrix_create(qsep_type type, const qsep_layout *layout, unsigned allocated,
                             qsep_matrix **matrix, qsep_error *error) {
    *matrix = NULL;
    qsep_layout own;
    QS_TRY(qs_layout_read(layout, &own, error));
    qsep_matrix *made = new_handle(type, &own);
    if (!made)
        return qs_no_memory(error);
    if (qs_layout_is_listed(&own)) {
        made->start = qs_alloc(LISTS * (own.blocks + 1), sizeof *made->start);
        if (!made->start) {
            qsep_matrix_free(made);
            return qs_no_memory(error);
        }
        made->owns_lists = true;
        fill_lists(made);
    }
    for (qs_generator_name name = GEN_D; name < GENERATORS; name++)
        measure_generator(made, name);
    return finish(made, allocated, matrix, error);
}

void qs_matrix_share(qsep_matrix *matrix, const qsep_matrix *source, unsigned own) {
    qsep_matrix *previous = matrix->parent;
    if (matrix->owns_lists)
        qs_free(matrix->start);
    matrix->owns_lists = false;
    matrix->parent = qs_matrix_retain(source);
    matrix->size = source->size;
    matrix->start = source->start;
    matrix->layout = source->layout;
    matrix->layout.constant &= ~own;
    matrix->banded = source->banded && !(own & (1U << GEN_P | 1U << GEN_A | 1U << GEN_B | 1U << GEN_H));
    for (qs_generator_name name = GEN_D; name < GENERATORS; name++) {
        qs_generator *generator = &matrix->generators[name];
        if (own >> name & 1) {
            generator->offset = source->generators[name].offset;
        } else {
            if (generator->owned)
                qs_free(generator->data);
            *generator = source->generators[name];
            generator->owned = false;
        }
    }
    qsep_matrix_free(previous);
}

qsep_status qs_matrix_derive(const qsep_matrix *source, unsigned allocated, qsep_matrix **matrix,
                             qsep_error *error) {
    *matrix = NULL;
    qsep_matrix *made = new_handle(source->type, &source->layout);
    if (!made)
        return qs_no_memory(error);
    qs_matrix_share(made, source, allocated);
    for (qs_generator_name name = GEN_D; name < GENERATORS; name++)
        if (allocated >> name & 1)
            measure_generator(made, name);
    return finish(made, allocated, matrix, error);
}

void qs_matrix_clear(qsep_matrix *matrix) {
    for (qs_generator_name name = GEN_D; name < GENERATORS; name++)
        if (matrix->generators[name].owned)
            memset(matrix->generators[name].data, 0,
                   (size_t)matrix->generators[name].length * scalar_size(matrix->type));
}

bool qs_matrix_same_shape(const qsep_matrix *a, const qsep_matrix *b) {
    const qsep_layout *x = &a->layout, *y = &b->layout;
    if (a->type != b->type || x->blocks != y->blocks || x->block_size != y->block_size ||
        x->lower_order != y->lower_order || x->upper_order != y->upper_order || x->a_form != y->a_form ||
        x->b_form != y->b_form || x->a_width != y->a_width || x->b_width != y->b_width ||
        x->hermitian != y->hermitian || !a->start != !b->start)
        return false;
    const size_t bytes = (size_t)x->blocks * sizeof(int64_t);
    return a->start == b->start || (memcmp(x->block_sizes, y->block_sizes, bytes) == 0 &&
                                    memcmp(x->lower_orders, y->lower_orders, bytes) == 0 &&
                                    memcmp(x->upper_orders, y->upper_orders, bytes) == 0);
}

qsep_matrix *qs_matrix_retain(const qsep_matrix *matrix) {
    qsep_matrix *shared = (qsep_matrix *)matrix;
    atomic_fetch_add_explicit(&shared->references, 1, memory_order_relaxed);
    return shared;
}

void qsep_matrix_free(qsep_matrix *matrix) {
    while (matrix && atomic_fetch_sub_explicit(&matrix->references, 1, memory_order_acq_rel) == 1) {
        qsep_matrix *parent = matrix->parent;
        for (qs_generator_name name = GEN_D; name < GENERATORS; name++)
            if (matrix->generators[name].owned)
                qs_free(matrix->generators[name].data);
        if (matrix->owns_lists)
            qs_free(matrix->start);
        qsep_matrix_free(matrix->balanced);
        qsep_matrix_free(atomic_load_explicit(&matrix->whole, memory_order_relaxed));
        qs_free(matrix);
        matrix = parent;
    }
}

int64_t qsep_matrix_size(const qsep_matrix *matrix) {
    return matrix ? matrix->size : 0;
}

qsep_type qsep_matrix_type(const qsep_matrix *matrix) {
    return matrix ? matrix->type : QSEP_REAL;
}

qsep_status qsep_matrix_get_layout(const qsep_matrix *matrix, qsep_layout *layout, qsep_error *error) {
    QS_REQUIRE(matrix, error);
    QS_REQUIRE(layout, error);
    QS_TRY(qs_struct_check("layout", layout, error));
    qs_struct_write(layout, &matrix->layout, sizeof matrix->layout);
    return QSEP_OK;
}

qsep_status qs_check_matrix(const qsep_matrix *matrix, qsep_type arrays, qsep_error *error) {
    QS_REQUIRE(matrix, error);
    if (matrix->type == QSEP_COMPLEX && arrays == QSEP_REAL)
        return qs_invalid(error, "matrix", "the matrix is complex: use the call that ends in _z");
    return QSEP_OK;
}

qsep_status qsep_matrix_compression_error(const qsep_matrix *matrix, double *in_norm, double *by_row,
                                          qsep_error *error) {
    QS_REQUIRE(matrix, error);
    if (in_norm)
        *in_norm = matrix->dropped_in_norm;
    if (by_row)
        *by_row = matrix->dropped_by_row;
    return QSEP_OK;
}
