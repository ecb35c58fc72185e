/* The passes of multipole.h. Charges go up the tree by the transpose of Lagrange interpolation, and
 * potentials come down by interpolation, while each box adds those of its links. Every step multiplies a
 * panel of columns by one square matrix, which is formed when it is needed. */
#include "core/lanes.h"
#include "zeros/multipole.h"

#include <string.h>

/* A product keeps TILE registers of targets for up to TILE_COLUMNS columns in registers. */
enum { REGISTERS = QS_PANEL / QS_LANES, TILE = 3, TILE_COLUMNS = QS_LANES == 8 ? 8 : 4 };

/* The entries for source s and all targets are at[s]. */
typedef struct {
    lanes at[QS_PANEL][REGISTERS];
} transfer;

/* One division serves three entries. */
static void form_cauchy(qs_points sources, int64_t source, qs_points targets, int64_t target, transfer *k) {
    const double *base = sources.base + source * QS_PANEL, *offset = sources.offset + source * QS_PANEL;
    for (int64_t v = 0; v < REGISTERS; v += TILE) {
        lanes at[TILE], beyond[TILE], x[TILE];
        QS_UNROLL
        for (int64_t i = 0; i < TILE; i++) {
            at[i] = lanes_load(targets.base + target * QS_PANEL + (v + i) * QS_LANES);
            beyond[i] = lanes_load(targets.offset + target * QS_PANEL + (v + i) * QS_LANES);
        }
        for (int s = 0; s < QS_PANEL; s++) {
            QS_UNROLL
            for (int i = 0; i < TILE; i++)
                x[i] = (base[s] - at[i]) + (offset[s] - beyond[i]);
            const lanes pair = x[0] * x[1], inverse = 1 / (pair * x[2]), inverse_pair = inverse * x[2];
            k->at[s][v] = inverse_pair * x[1];
            k->at[s][v + 1] = inverse_pair * x[0];
            k->at[s][v + 2] = inverse * pair;
        }
    }
}

/* The Lagrange polynomials of a box at the points of its child, as products that are scaled to sum to 1. */
static void form_lagrange(const qs_multipole *tree, int64_t parent, qs_points points, int64_t child,
                          transfer *k) {
    const qs_box *box = &tree->boxes[parent];
    const double scale = 2 / box->length;
    for (int64_t v = 0; v < REGISTERS; v += TILE) {
        lanes x[TILE], product[TILE], sum[TILE];
        QS_UNROLL
        for (int64_t i = 0; i < TILE; i++) {
            const int64_t at = child * QS_PANEL + (v + i) * QS_LANES;
            x[i] = ((lanes_load(points.base + at) - box->low) + lanes_load(points.offset + at)) * scale - 1;
            product[i] = lanes_all(1);
        }
        for (int s = 0; s < QS_PANEL; s++) {
            QS_UNROLL
            for (int i = 0; i < TILE; i++) {
                k->at[s][v + i] = product[i] * tree->barycentric_weights[s];
                product[i] *= x[i] - tree->nodes[s];
            }
        }
        QS_UNROLL
        for (int i = 0; i < TILE; i++)
            product[i] = lanes_all(1), sum[i] = lanes_all(0);
        for (int s = QS_PANEL - 1; s >= 0; s--) {
            QS_UNROLL
            for (int i = 0; i < TILE; i++) {
                sum[i] += k->at[s][v + i] *= product[i];
                product[i] *= x[i] - tree->nodes[s];
            }
        }
        QS_UNROLL
        for (int i = 0; i < TILE; i++)
            sum[i] = 1 / sum[i];
        for (int s = 0; s < QS_PANEL; s++) {
            QS_UNROLL
            for (int i = 0; i < TILE; i++)
                k->at[s][v + i] *= sum[i];
        }
    }
}

static void transpose(const transfer *k, transfer *transposed) {
    for (int64_t u = 0; u < REGISTERS; u++)
        for (int64_t v = 0; v < REGISTERS; v++) {
            lanes square[QS_LANES];
            QS_UNROLL
            for (int i = 0; i < QS_LANES; i++)
                square[i] = k->at[u * QS_LANES + i][v];
            lanes_transpose(square);
            QS_UNROLL
            for (int i = 0; i < QS_LANES; i++)
                transposed->at[v * QS_LANES + i][u] = square[i];
        }
}

/* `columns` and `squared` are constants. */
QS_INLINE void add_tiles(int64_t columns, bool squared, const transfer *k, const double *in, double *out) {
    for (int64_t v = 0; v < REGISTERS; v += TILE) {
        lanes sum[TILE_COLUMNS][TILE];
        QS_UNROLL
        for (int64_t j = 0; j < columns; j++) {
            QS_UNROLL
            for (int i = 0; i < TILE; i++)
                sum[j][i] = lanes_all(0);
        }
        for (int s = 0; s < QS_PANEL; s++) {
            QS_UNROLL
            for (int64_t j = 0; j < columns; j++) {
                QS_UNROLL
                for (int i = 0; i < TILE; i++) {
                    const lanes entry = k->at[s][v + i];
                    sum[j][i] += (squared ? entry * entry : entry) * in[j * QS_PANEL + s];
                }
            }
        }
        QS_UNROLL
        for (int64_t j = 0; j < columns; j++) {
            QS_UNROLL
            for (int64_t i = 0; i < TILE; i++) {
                double *to = out + j * QS_PANEL + (v + i) * QS_LANES;
                lanes_store(to, lanes_load(to) + sum[j][i]);
            }
        }
    }
}

/* out += k in */
static void add_product(const transfer *k, int64_t columns, const double *in, double *out) {
    while (columns > 0) {
        const int64_t taken = columns >= TILE_COLUMNS ? TILE_COLUMNS : qs_min(columns, 4);
        if (taken == TILE_COLUMNS)
            add_tiles(TILE_COLUMNS, false, k, in, out);
        else if (taken == 4)
            add_tiles(4, false, k, in, out);
        else if (taken == 3)
            add_tiles(3, false, k, in, out);
        else if (taken == 2)
            add_tiles(2, false, k, in, out);
        else
            add_tiles(1, false, k, in, out);
        columns -= taken;
        in += taken * QS_PANEL;
        out += taken * QS_PANEL;
    }
}

static void gather_charges(const qs_multipole *tree, const void *context, int level, int64_t box) {
    const qs_multipole_job *job = context;
    const int64_t length = job->columns * QS_PANEL, *start = tree->level_start + level;
    const int64_t first = start[-1] + 2 * (box - start[0]);
    double *charges = tree->charges + box * length;
    memset(charges, 0, (size_t)length * sizeof *charges);
    for (int64_t child = first; child < qs_min(first + 2, start[0]); child++) {
        transfer down, up;
        form_lagrange(tree, box, job->sources, child, &down);
        transpose(&down, &up);
        add_product(&up, job->columns, tree->charges + child * length, charges);
    }
}

static void gather_potentials(const qs_multipole *tree, const void *context, int level, int64_t box) {
    const qs_multipole_job *job = context;
    const int64_t length = job->columns * QS_PANEL, plain = job->columns - job->squared_last;
    double *potentials = tree->potentials + box * length;
    transfer k;
    if (!job->from_parents)
        memset(potentials, 0, (size_t)length * sizeof *potentials);
    if (level + 1 < tree->levels) {
        const int64_t parent = qs_parent_box(tree, level, box);
        form_lagrange(tree, parent, job->targets, box, &k);
        add_product(&k, job->columns, tree->potentials + parent * length, potentials);
    }
    for (int64_t link = tree->boxes[box].first_link; link >= 0; link = tree->links[link].next) {
        const int64_t source = tree->links[link].source;
        if (job->from_parents && source < qs_leaf_count(tree))
            continue;
        const double *charges = tree->charges + source * length;
        form_cauchy(job->sources, source, job->targets, box, &k);
        add_product(&k, plain, charges, potentials);
        if (job->squared_last)
            add_tiles(1, true, &k, charges + plain * QS_PANEL, potentials + plain * QS_PANEL);
    }
}

void QS_KERNEL(qs_multipole_sum)(const qs_multipole *tree, const qs_multipole_job *job) {
    for (int level = 1 + job->from_parents; level < tree->levels; level++)
        qs_each_box(tree, level, gather_charges, job);
    for (int level = tree->levels - 1; level >= job->to_parents; level--)
        qs_each_box(tree, level, gather_potentials, job);
}
