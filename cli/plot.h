/* An SVG picture of points in the complex plane. */
#ifndef CLI_PLOT_H
#define CLI_PLOT_H

#include <qsep/qsep.h>

#include <stdbool.h>

typedef struct {
    const char *title, *subtitle; /* any bytes, or NULL */
    int64_t count;
    const qsep_complex *points; /* those that are not finite are left out */
    const double *radii;        /* or NULL; a disc is drawn where it is large enough to see */
    const uint8_t *flagged;     /* or NULL; nonzero marks a point as not converged */
    bool unit_circle;
} plot;

/* The title for `count` of the `total` eigenvalues of the named input, which says if they are a selection. A
 * negative total stands for the values nearest a point. */
void cli_plot_title(char *title, size_t size, int64_t count, int64_t total, const char *name);

/* Writes the file whole or not at all, prints its own errors and returns an exit code. */
int cli_write_plot(const char *path, const plot *picture);

#endif
