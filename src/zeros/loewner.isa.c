/* The weights of a secular equation from its roots x_i, by Loewner's formula:
 *
 *     w_j = (x_j - d_j) times the product over i != j of (x_i - d_j) / (d_i - d_j)
 *
 * Near factors are multiplied out. The logarithm of a far one is the integral of 1 / (s - d_j) from d_i to
 * x_i, so they make a Cauchy sum, with a unit density of charge between each pole and its root. */
#include "core/lanes.h"
#include "core/number.h"
#include "zeros/interlacing.h"

/* So many distances can be multiplied without leaving the range of doubles. */
enum { RUN = 8 };

/* The product of the factors of the leaves that are linked to a box, at one register of its points. Other
 * boxes start beyond the last pole, and so add none. */
static lanes near_product(const qs_multipole *tree, int64_t box, int64_t first) {
    const lanes base = lanes_load(tree->poles.base + first), offset = lanes_load(tree->poles.offset + first);
    lanes product = lanes_all(1);
    for (int64_t link = tree->boxes[box].first_link; link >= 0; link = tree->links[link].next) {
        const int64_t source = tree->links[link].source, end = qs_min((source + 1) * QS_PANEL, tree->count);
        for (int64_t run = source * QS_PANEL; run < end; run += RUN) {
            lanes above = lanes_all(1), below = lanes_all(1);
            for (int64_t i = run; i < qs_min(run + RUN, end); i++) {
                const lanes distance = (tree->poles.base[i] - base) - offset;
                above *= (tree->roots.base[i] - base) + (tree->roots.offset[i] - offset);
                below *= lanes_select((lane_mask)(distance == 0), lanes_all(1), distance);
            }
            product *= above / below;
        }
    }
    return product;
}

/* Adds sign T_m at the points of a leaf to sums[m], for 0 < m <= QS_PANEL. */
static void add_chebyshev(const qs_multipole *tree, const qs_box *box, qs_points points, int64_t leaf,
                          double sign, lanes *sums) {
    enum { REGISTERS = QS_PANEL / QS_LANES };
    lanes twice[REGISTERS], before[REGISTERS], now[REGISTERS];
    for (int64_t v = 0; v < REGISTERS; v++) {
        const int64_t at = leaf * QS_PANEL + v * QS_LANES;
        const lanes distance = (lanes_load(points.base + at) - box->low) + lanes_load(points.offset + at);
        for (int i = 0; i < QS_LANES; i++)
            before[v][i] = at + i < tree->count ? sign : 0;
        twice[v] = distance * (4 / box->length) - 2;
        now[v] = before[v] * twice[v] / 2;
    }
    for (int m = 1; m <= QS_PANEL; m++) {
        QS_UNROLL
        for (int v = 0; v < REGISTERS; v++) {
            const lanes next = twice[v] * now[v] - before[v];
            sums[m] += now[v];
            before[v] = now[v];
            now[v] = next;
        }
    }
}

/* The integrals of the Lagrange polynomials of a parent of leaves, from those of the Chebyshev polynomials.
 */
static void set_charges(const qs_multipole *tree, int64_t parent) {
    const qs_box *box = &tree->boxes[parent];
    const int64_t first = 2 * (parent - qs_leaf_count(tree));
    lanes sums[QS_PANEL + 1] = {0};
    for (int64_t leaf = first; leaf < qs_min(first + 2, qs_leaf_count(tree)); leaf++) {
        add_chebyshev(tree, box, tree->roots, leaf, 1, sums);
        add_chebyshev(tree, box, tree->poles, leaf, -1, sums);
    }
    double quotients[QS_PANEL + 1] = {0}, moments[QS_PANEL];
    for (int m = 1; m <= QS_PANEL; m++)
        quotients[m] = lanes_sum(sums[m]) / (2 * m);
    for (int m = 0; m < QS_PANEL; m++)
        moments[m] = box->length / 2 * (quotients[m + 1] - (m ? quotients[m - 1] : -quotients[1]));
    for (int k = 0; k < QS_PANEL; k++) {
        lanes sum = lanes_all(0);
        for (int m = 0; m < QS_PANEL; m += QS_LANES)
            sum += lanes_load(tree->transform[k] + m) * lanes_load(moments + m);
        tree->charges[parent * QS_PANEL + k] = lanes_sum(sum);
    }
}

static void start_box(const qs_multipole *tree, const void *context, int level, int64_t box) {
    (void)context;
    for (int64_t first = box * QS_PANEL; first < (box + 1) * QS_PANEL; first += QS_LANES) {
        const lanes product = level ? near_product(tree, box, first) : lanes_all(1);
        for (int i = 0; i < QS_LANES; i++)
            tree->potentials[first + i] = product[i] == 1 ? 0 : log(product[i]);
    }
    if (level == 1)
        set_charges(tree, box);
}

static void finish_leaf(const qs_multipole *tree, const void *context, int level, int64_t leaf) {
    (void)level;
    double *weights = *(double *const *)context;
    const int64_t end = qs_min((leaf + 1) * QS_PANEL, tree->count);
    for (int64_t first = leaf * QS_PANEL; first < end; first += QS_LANES) {
        const lanes product = near_product(tree, leaf, first);
        for (int64_t i = first; i < qs_min(first + QS_LANES, end); i++)
            weights[i] = product[i - first] * (tree->levels > 1 ? exp(tree->potentials[i]) : 1);
    }
}

void QS_KERNEL(qs_loewner_weights)(const qs_multipole *tree, double *weights) {
    if (tree->levels > 1) {
        for (int level = 0; level < tree->levels; level++)
            qs_each_box(tree, level, start_box, NULL);
        const qs_multipole_job job = {tree->poles, tree->poles, 1, .from_parents = true};
        QS_DISPATCH(qs_multipole_sum)(tree, &job);
    }
    qs_each_box(tree, 0, finish_leaf, &weights);
}
