/* Starting values from the Newton polygon (Bini, 1996).
 *
 * Where terms i and j outweigh the rest, j - i roots lie near those of c_i + c_j w^(j - i). For the monomials
 * w is the variable. A three-term basis grows like w^k at x = alpha + sqrt(beta) (w + 1 / w), so there an
 * edge with |w| > 1 gives an ellipse, and the roots before the polygon's peak lie among those of one phi_m.
 */
#include "scalar/polynomial/polynomial.h"

#include <stdlib.h>

enum {
    SAMPLES = 6,       /* of the density of zeros, for each zero */
    LARGEST_LOG = 1020 /* log2 of a start whose sums with others do not overflow */
};

/* The small angles and offsets below have no meaning of their own. They keep the starts off the axes of
 * symmetry, which the iteration could not leave, and away from each other. */

static qsep_complex polar(double radius, double angle) {
    return qs_complex(radius * cos(angle), radius * sin(angle));
}

/* The j - i values of w for an edge. For a real polynomial conjugates are neighbours, and a value that would
 * be real is turned a little, since the iteration could not leave the axis. */
static void circle(const qs_polynomial *p, int64_t i, int64_t j, double radius, qsep_complex *w) {
    const int64_t m = j - i;
    const double spacing = 2 * M_PI / (double)m, turn = m == 1 ? 0.05 : 0.1 * spacing;
    const qsep_complex power = -p->wide[i].mantissa * conj(p->wide[j].mantissa); /* has the angle of w^m */
    if (!p->real) {
        const double first = carg(power) / (double)m + turn / 4;
        for (int64_t k = 0; k < m; k++)
            w[k] = polar(radius, first + spacing * (double)k);
        return;
    }
    const bool on_axis = creal(power) > 0;
    int64_t k = 0;
    if (on_axis)
        w[k++] = polar(radius, turn);
    for (; k + 1 < m; k += 2) {
        w[k] = polar(radius, spacing * (double)(k + 1) / 2);
        w[k + 1] = conj(w[k]);
    }
    if (k < m)
        w[k] = polar(-radius, turn);
}

/* The corner at which a run of edges from corner `from` ends. Circles that are closer together than their
 * points make one circle, whose points are then evenly spaced. */
static int64_t end_of_run(const qs_polynomial *p, int64_t from) {
    const int64_t *const corner = p->corners;
    int64_t to = from + 1;
    for (; to + 1 < p->corner_count; to++) {
        const double m1 = (double)(corner[to] - corner[from]), m2 = (double)(corner[to + 1] - corner[to]);
        const double gap = qs_edge_radius(p->height, corner[to], corner[to + 1]) -
                           qs_edge_radius(p->height, corner[from], corner[to]);
        if (gap * m1 * m2 > m1 + m2)
            break;
    }
    return to;
}

/* alpha_k and sqrt(beta_k) of the monic recurrence. */
static double centre(const qs_polynomial *p, int64_t k) {
    return -p->steps[k].b[0] / p->steps[k].a[0];
}

static qsep_complex root_of_beta(const qs_polynomial *p, int64_t k) {
    const double beta = k ? p->steps[k].c[0] / (p->steps[k].a[0] * p->steps[k - 1].a[0]) : 0;
    const double root = beta == 0 ? 0.5 : qs_larger(sqrt(fabs(beta)), exp2(QS_WEAKEST_COUPLING));
    return beta < 0 ? qs_complex(0, root) : root;
}

static int ascending(const void *x, const void *y) {
    return (*(const double *)x > *(const double *)y) - (*(const double *)x < *(const double *)y);
}

/* Near the zeros of phi_m, on alternate sides of them. Their density is the mean over k < m of the arcsine
 * densities on alpha_k -+ 2 sqrt(beta_k), so they are quantiles of a sample of that. */
static void along_support(const qs_polynomial *p, int64_t m, qsep_complex *z, double *sample) {
    if (p->kind <= QSEP_BASIS_LEGENDRE) {
        for (int64_t k = 0; k < m; k++) {
            const double angle = M_PI * ((double)k + 0.5) / (double)m;
            z[k] = qs_complex(cos(angle), (k % 2 ? -0.7 : 0.7) * sin(angle) / (double)m);
        }
        return;
    }
    for (int64_t s = 0; s < SAMPLES * m; s++)
        sample[s] = centre(p, s / SAMPLES) +
                    2 * modulus(root_of_beta(p, s / SAMPLES)) * cos(QS_GOLDEN_ANGLE * (double)s);
    qsort(sample, (size_t)(SAMPLES * m), sizeof *sample, ascending);
    for (int64_t k = 0; k < m; k++)
        z[k] = qs_complex(sample[SAMPLES * k + SAMPLES / 2],
                          (k % 2 ? -0.4 : 0.4) * (sample[SAMPLES * (k + 1) - 1] - sample[SAMPLES * k]));
}

/* The m roots of a Szego series inside the unit circle, at the geometric mean of their moduli. */
static void inside_circle(const qs_polynomial *p, int64_t m, qsep_complex *z) {
    qsep_complex at_zero = qs_complex(p->terms[0].re, p->terms[0].im);
    for (int64_t k = 1; k <= p->degree; k++)
        at_zero += qs_complex(p->terms[k].re, p->terms[k].im) * p->reflection[k - 1];
    const double mean = pow(modulus(at_zero) / p->terms[m].size, 1 / (double)m);
    const double smallest = 0x1p-100; /* keeps the starts apart if zero is a root */
    const double radius = qs_larger(smallest, mean < 1 ? mean : 1);
    for (int64_t k = 0; k < m; k++)
        z[k] = polar(radius, 2 * M_PI * ((double)k + 0.3) / (double)m);
}

/* The last corner that is within a factor of sqrt(2) of the highest. */
static int64_t peak(const qs_polynomial *p) {
    int64_t corner = 0;
    double top = -INFINITY;
    for (int64_t i = 0; i < p->corner_count; i++) {
        top = qs_larger(top, p->height[p->corners[i]]);
        corner = p->height[p->corners[i]] > top - 0.5 ? i : corner;
    }
    return corner;
}

bool qs_polynomial_starts(const qs_polynomial *p, qsep_complex *starts, double *scratch) {
    int64_t from = p->form == FORM_MONOMIAL ? 0 : peak(p);
    if (p->steps)
        along_support(p, p->corners[from], starts, scratch);
    else if (p->corners[from] > 0)
        inside_circle(p, p->corners[from], starts);

    for (int64_t to; from + 1 < p->corner_count; from = to) {
        to = end_of_run(p, from);
        const int64_t i = p->corners[from], j = p->corners[to];
        const double log_radius = qs_edge_radius(p->height, i, j);
        if (log_radius > LARGEST_LOG)
            return false;
        circle(p, i, j, exp2(log_radius), starts + i);
        if (!p->steps)
            continue;
        const double alpha = centre(p, (i + j - 1) / 2);
        const qsep_complex root_beta = root_of_beta(p, (i + j - 1) / 2);
        for (int64_t k = i; k < j; k++)
            starts[k] = alpha + root_beta * (starts[k] + 1 / starts[k]);
    }
    return true;
}
