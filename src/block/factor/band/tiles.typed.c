#include "block/factor/band/tiles.h"

static int64_t panels_in(int64_t rows) {
    return (rows + QUAD - 1) / QUAD;
}

/* The next `count` items of the storage, from a cache line on. Without storage it only counts. */
static void *take(qs_tiles *tiles, int64_t *used, int64_t count, size_t item_size) {
    enum { LINE = 64 };
    void *part = tiles->storage ? (char *)tiles->storage + *used : NULL;
    *used = qs_size_add(*used, qs_size_add(qs_size_mul(count, (int64_t)item_size), LINE - 1) / LINE * LINE);
    return part;
}

/* For `below` tiles of L and `right` of U in each panel at the most. What the factors leave unused is never
 * touched. */
static int64_t lay_out(qs_tiles *tiles, int64_t below, int64_t right) {
    const int64_t panels = tiles->panels, rows = QUAD * panels;
    int64_t used = 0;
    tiles->window = take(tiles, &used, tiles->depth * tiles->width, sizeof(quad));
    tiles->lower.starts = take(tiles, &used, panels + 1, sizeof(int64_t));
    tiles->upper.starts = take(tiles, &used, tiles->definite ? 0 : panels + 1, sizeof(int64_t));
    tiles->exchanges = take(tiles, &used, tiles->definite ? 0 : rows, sizeof(uint16_t));
    tiles->row_sizes = take(tiles, &used, rows, sizeof(double));
    tiles->diagonal = take(tiles, &used, rows, sizeof(quad));
    tiles->lower.tiles = take(tiles, &used, qs_size_mul(rows, below), sizeof(quad));
    tiles->upper.tiles = take(tiles, &used, qs_size_mul(rows, right), sizeof(quad));
    return used;
}

qsep_status TYPED(qs_tiles_prepare)(const qs_band *a, bool definite, qs_tiles *tiles, qsep_error *error) {
    const int64_t panels = panels_in(a->n), kl = a->kl + a->m - 1, ku = a->ku + a->m - 1;
    const int64_t below = qs_min(panels_in(kl), panels),
                  right = definite ? 0 : qs_min(below + panels_in(ku), panels);
    *tiles = (qs_tiles){.n = a->n,
                        .panels = panels,
                        .definite = definite,
                        .depth = definite ? 1 : below + 1,
                        .width = QUAD * (below + 1 + right),
                        .storage = tiles->storage,
                        .bytes = tiles->bytes};
    const int64_t bytes = lay_out(
        &(qs_tiles){.panels = panels, .definite = definite, .depth = tiles->depth, .width = tiles->width},
        below, right);
    if (!tiles->storage || bytes > tiles->bytes) {
        qs_free(tiles->storage);
        tiles->storage = NULL;
        QS_TRY(qs_check_memory("the banded factors", (double)bytes, error));
        if (!(tiles->storage = qs_alloc(tiles->bytes = bytes, 1)))
            return qs_no_memory(error);
    }
    lay_out(tiles, below, right);
    return QSEP_OK;
}
