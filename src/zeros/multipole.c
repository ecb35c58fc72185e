/* The tree of multipole.h: its boxes and links. */
#include "zeros/multipole.h"

#include "core/number.h"
#include "core/threads.h"

/* Proxies serve from this many lengths of their box away. The error of interpolation is then 4.8^-QS_PANEL,
 * or 5e-17, and evenly spaced points link each box only to its neighbours' children. */
static const double separation = 0.75;

/* So few boxes are cheaper to link in pairs than to give parents. */
enum { TOP_BOXES = 6 };

/* Evenly spaced points give a leaf six links and any other box three. */
enum { USUAL_LINKS = 6 };

/* A thread takes so many boxes at a time: some ten microseconds of work. */
enum { BOXES_PER_JOB = 16 };

static int64_t panels(int64_t count) {
    return (count + QS_PANEL - 1) / QS_PANEL;
}

static void set_chebyshev_points(qs_multipole *tree) {
    enum { TURN = 4 * QS_PANEL };
    double cosines[TURN];
    for (int i = 0; i <= QS_PANEL; i++) {
        cosines[2 * QS_PANEL - i] = cosines[2 * QS_PANEL + i] = -sin(2 * M_PI * (QS_PANEL - i) / TURN);
        cosines[i] = cosines[(TURN - i) % TURN] = -cosines[2 * QS_PANEL + i];
    }
    for (int k = 0; k < QS_PANEL; k++) {
        tree->nodes[k] = cosines[2 * k + 1];
        tree->barycentric_weights[k] = (k % 2 ? -1 : 1) * cosines[(2 * k + 1 + 3 * QS_PANEL) % TURN];
        for (int m = 0; m < QS_PANEL; m++)
            tree->transform[k][m] = (m ? 2.0 : 1.0) / QS_PANEL * cosines[m * (2 * k + 1) % TURN];
    }
}

qsep_status qs_multipole_open(int64_t most_poles, int64_t most_columns, int threads, qs_multipole *tree,
                              qsep_error *error) {
    int64_t boxes = panels(most_poles);
    for (int64_t width = boxes; width > TOP_BOXES; boxes += width)
        width = (width + 1) / 2;
    const int64_t points = boxes * QS_PANEL, numbers = qs_size_mul(points, qs_max(most_columns, 1));
    *tree = (qs_multipole){.boxes = qs_alloc(boxes, sizeof(qs_box)),
                           .poles.base = qs_alloc(4 * points, sizeof(double)),
                           .charges = qs_alloc(numbers, sizeof(double)),
                           .potentials = qs_alloc(numbers, sizeof(double)),
                           .most_columns = most_columns,
                           .threads = threads};
    if (!tree->boxes || !tree->poles.base || !tree->charges || !tree->potentials)
        return qs_no_memory(error);
    tree->poles.offset = tree->poles.base + points;
    tree->roots = (qs_points){tree->poles.base + 2 * points, tree->poles.base + 3 * points};
    set_chebyshev_points(tree);
    return QSEP_OK;
}

void qs_multipole_close(qs_multipole *tree) {
    qs_free(tree->boxes);
    qs_free(tree->links);
    qs_free(tree->poles.base);
    qs_free(tree->charges);
    qs_free(tree->potentials);
}

static void set_boxes(qs_multipole *tree, int level, const double *poles) {
    const int64_t span = (int64_t)QS_PANEL << level, n = tree->count;
    for (int64_t box = tree->level_start[level], i = 0; i < n; box++, i += span) {
        const double low = poles[i], high = poles[qs_min(i + span, n - 1)];
        const double length = high - low + (i + span < n ? 0 : tree->reach);
        tree->boxes[box] = (qs_box){low, high, length, -1};
        for (int64_t k = 0, at = box * QS_PANEL; k < QS_PANEL; k++, at++) {
            tree->poles.base[at] = tree->roots.base[at] = level ? low : poles[qs_min(i + k, n - 1)];
            tree->poles.offset[at] = tree->roots.offset[at] = level ? length / 2 * (1 + tree->nodes[k]) : 0;
        }
    }
}

static bool add_link(qs_multipole *tree, int64_t target, int64_t source) {
    if (tree->link_count == tree->link_capacity) {
        const int64_t capacity = tree->link_capacity + USUAL_LINKS * tree->level_start[tree->levels];
        qs_link *links = qs_realloc(tree->links, capacity, sizeof *links);
        if (!links)
            return false;
        tree->links = links;
        tree->link_capacity = capacity;
    }
    tree->links[tree->link_count] = (qs_link){source, tree->boxes[target].first_link};
    tree->boxes[target].first_link = tree->link_count++;
    return true;
}

typedef struct {
    int level;
    int64_t box;
} place;

static place first_child(const qs_multipole *tree, place parent) {
    const int64_t *start = tree->level_start + parent.level;
    return (place){parent.level - 1, start[-1] + 2 * (parent.box - start[0])};
}

static bool has_sibling(const qs_multipole *tree, place first) {
    return first.box + 1 < tree->level_start[first.level + 1];
}

/* Links two boxes, or else their descendants, of which `left` lies below `right`. False for lack of memory.
 */
static bool link_pair(qs_multipole *tree, place left, place right) {
    const qs_box *a = &tree->boxes[left.box], *b = &tree->boxes[right.box];
    const double left_length = left.level ? a->length : 0, right_length = right.level ? b->length : 0;
    if (b->low - a->high >= separation * qs_larger(left_length, right_length))
        return add_link(tree, left.box, right.box) && add_link(tree, right.box, left.box);
    place *longer = left_length > right_length ? &left : &right;
    *longer = first_child(tree, *longer);
    if (!link_pair(tree, left, right))
        return false;
    if (!has_sibling(tree, *longer))
        return true;
    longer->box++;
    return link_pair(tree, left, right);
}

static bool link_within(qs_multipole *tree, place box) {
    if (box.level == 0)
        return add_link(tree, box.box, box.box);
    const place left = first_child(tree, box), right = {left.level, left.box + 1};
    return link_within(tree, left) &&
           (!has_sibling(tree, left) || (link_within(tree, right) && link_pair(tree, left, right)));
}

qsep_status qs_multipole_plan(qs_multipole *tree, int64_t count, const double *poles, double reach,
                              qsep_error *error) {
    tree->count = count;
    tree->reach = reach;
    tree->levels = 0;
    tree->link_count = 0;
    for (int64_t width = panels(count);; width = (width + 1) / 2) {
        tree->level_start[tree->levels + 1] = tree->level_start[tree->levels] + width;
        set_boxes(tree, tree->levels++, poles);
        if (width <= TOP_BOXES)
            break;
    }
    const int top = tree->levels - 1;
    bool linked = true;
    for (int64_t right = tree->level_start[top]; right < tree->level_start[top + 1]; right++) {
        linked = linked && link_within(tree, (place){top, right});
        for (int64_t left = tree->level_start[top]; left < right; left++)
            linked = linked && link_pair(tree, (place){top, left}, (place){top, right});
    }
    return linked ? QSEP_OK : qs_no_memory(error);
}

void qs_multipole_set_roots(qs_multipole *tree, const double *origins, const double *offsets) {
    for (int64_t i = 0; i < qs_leaf_count(tree) * QS_PANEL; i++) {
        tree->roots.base[i] = origins[qs_min(i, tree->count - 1)];
        tree->roots.offset[i] = offsets[qs_min(i, tree->count - 1)];
    }
}

typedef struct {
    const qs_multipole *tree;
    int level;
    qs_box_visitor *visit;
    const void *context;
} level_visit;

static void visit_boxes(void *context, int64_t job, int worker) {
    (void)worker;
    const level_visit *v = context;
    const int64_t *start = v->tree->level_start + v->level, first = start[0] + job * BOXES_PER_JOB;
    for (int64_t box = first; box < qs_min(first + BOXES_PER_JOB, start[1]); box++)
        v->visit(v->tree, v->context, v->level, box);
}

void qs_each_box(const qs_multipole *tree, int level, qs_box_visitor *visit, const void *context) {
    const int64_t width = tree->level_start[level + 1] - tree->level_start[level];
    qs_run_jobs(tree->threads, (width + BOXES_PER_JOB - 1) / BOXES_PER_JOB, visit_boxes,
                &(level_visit){tree, level, visit, context});
}
