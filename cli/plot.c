/* The picture: equal scales on both axes, unless the points lie in so thin a strip that it would hide them.
 */
#include "plot.h"

#include "cli.h"

#include <complex.h>
#include <math.h>

enum { LEFT = 90, TOP = 70, WIDTH = 680, HEIGHT = 520, RIGHT = 30, BOTTOM = 60 };

static const char BLUE[] = "#1f5fa8", RED[] = "#c62828";

/* Lengths are kept in units of 10^exponent, so that no difference overflows. */
typedef struct {
    double centre, half; /* the axis runs from centre - half to centre + half */
    int pixels;
} axis;

typedef struct {
    axis x, y;
    int exponent;
} frame;

static double in_units(const frame *f, double value) {
    const int first = f->exponent / 2;
    return value * pow(10, -first) * pow(10, first - f->exponent);
}

static double x_pixel(const frame *f, double x) {
    return LEFT + (1 + (x - f->x.centre) / f->x.half) * WIDTH / 2;
}

static double y_pixel(const frame *f, double y) {
    return TOP + (1 - (y - f->y.centre) / f->y.half) * HEIGHT / 2;
}

static bool is_shown(qsep_complex z) {
    return isfinite(creal(z)) && isfinite(cimag(z));
}

static axis span(double low, double high, int pixels) {
    if (low > high)
        return (axis){0, 0, pixels};
    return (axis){(low + high) / 2, 0.55 * (high - low), pixels};
}

static frame fit(const plot *picture) {
    const double reach = picture->unit_circle ? 1 : -INFINITY;
    double low[2] = {-reach, -reach}, high[2] = {reach, reach}, largest = picture->unit_circle;
    for (int64_t i = 0; i < picture->count; i++) {
        const double parts[2] = {creal(picture->points[i]), cimag(picture->points[i])};
        for (int k = 0; k < 2 && is_shown(picture->points[i]); k++) {
            low[k] = fmin(low[k], parts[k]);
            high[k] = fmax(high[k], parts[k]);
            largest = fmax(largest, fabs(parts[k]));
        }
    }
    frame f = {.exponent =
                   largest >= 1e5 || (largest > 0 && largest < 1e-3) ? (int)floor(log10(largest)) : 0};
    f.x = span(in_units(&f, low[0]), in_units(&f, high[0]), WIDTH);
    f.y = span(in_units(&f, low[1]), in_units(&f, high[1]), HEIGHT);

    const double size = largest > 0 ? in_units(&f, largest) : 1;
    double per_pixel = fmax(f.x.half / WIDTH, f.y.half / HEIGHT);
    if (per_pixel < 1e-10 * size) /* one point, as far as the labels could tell */
        per_pixel = size / WIDTH;
    axis *const axes[] = {&f.x, &f.y};
    for (int k = 0; k < 2; k++) {
        const double equal = per_pixel * axes[k]->pixels;
        if (axes[k]->half > equal / 20 || axes[k]->half < 1e-7 * size)
            axes[k]->half = equal;
    }
    return f;
}

/* 1, 2 or 5 times a power of ten, for 4 to 10 ticks. */
static double tick_spacing(const axis *a) {
    const double least = a->half * 160 / a->pixels, decade = pow(10, floor(log10(least)));
    return decade * (least <= decade ? 1 : least <= 2 * decade ? 2 : least <= 5 * decade ? 5 : 10);
}

static void draw_axis(FILE *out, const frame *f, bool vertical) {
    const axis *a = vertical ? &f->y : &f->x;
    const double spacing = tick_spacing(a);
    const int64_t last = (int64_t)floor((a->centre + a->half) / spacing);
    for (int64_t k = (int64_t)ceil((a->centre - a->half) / spacing); k <= last; k++) {
        const double value = (double)k * spacing, at = vertical ? y_pixel(f, value) : x_pixel(f, value);
        const char *colour = k == 0 ? "#999" : "#e6e6e6";
        if (vertical)
            fprintf(
                out,
                "<path d='M%d %.1fh%d' stroke='%s'/><text x='%d' y='%.1f' text-anchor='end'>%.10g</text>\n",
                LEFT, at, WIDTH, colour, LEFT - 6, at + 4, value);
        else
            fprintf(out, "<path d='M%.1f %dv%d' stroke='%s'/><text x='%.1f' y='%d'>%.10g</text>\n", at, TOP,
                    HEIGHT, colour, at, TOP + HEIGHT + 18, value);
    }
    if (vertical)
        fprintf(out, "<text transform='translate(20 %d) rotate(-90)'>imaginary part", TOP + HEIGHT / 2);
    else
        fprintf(out, "<text x='%d' y='%d'>real part", LEFT + WIDTH / 2, TOP + HEIGHT + 44);
    if (f->exponent)
        fprintf(out, " / 1e%d", f->exponent);
    fputs("</text>\n", out);
}

/* Left out if it is too small to see, or so large that its edge is far outside the picture. */
static void draw_disc(FILE *out, const frame *f, qsep_complex centre, double radius) {
    const double rx = in_units(f, radius) / f->x.half * WIDTH / 2;
    const double ry = in_units(f, radius) / f->y.half * HEIGHT / 2;
    if (fmax(rx, ry) > 4 && fmin(rx, ry) < 2 * WIDTH)
        fprintf(out, "<ellipse cx='%.1f' cy='%.1f' rx='%.1f' ry='%.1f'/>\n",
                x_pixel(f, in_units(f, creal(centre))), y_pixel(f, in_units(f, cimag(centre))), rx, ry);
}

/* Returns how many points of this kind there are. Of a run of points on one spot it draws the first. */
static int64_t draw_points(FILE *out, const frame *f, const plot *picture, bool flagged) {
    const double size = picture->count > 3000 ? 1.1 : picture->count > 300 ? 1.8 : 3;
    double last_x = 0, last_y = 0;
    int64_t count = 0;
    fprintf(out, flagged ? "<g stroke='%s' stroke-width='1.5'>\n" : "<g fill='%s'>\n", flagged ? RED : BLUE);
    for (int64_t i = 0; i < picture->count; i++) {
        if (!is_shown(picture->points[i]) || (picture->flagged && picture->flagged[i]) != flagged)
            continue;
        count++;
        const double x = x_pixel(f, in_units(f, creal(picture->points[i])));
        const double y = y_pixel(f, in_units(f, cimag(picture->points[i])));
        if (fabs(x - last_x) + fabs(y - last_y) < 0.1)
            continue;
        if (flagged)
            fprintf(out, "<path d='M%.1f %.1fl8 8m-8 0l8 -8'/>\n", x - 4, y - 4);
        else
            fprintf(out, "<circle cx='%.1f' cy='%.1f' r='%g'/>\n", x, y, size);
        last_x = x;
        last_y = y;
    }
    fputs("</g>\n", out);
    return count;
}

static void draw_heading(FILE *out, const char *text, int y, const char *style) {
    if (!text)
        return;
    fprintf(out, "<text x='%d' y='%d' text-anchor='start' %s>", LEFT, y, style);
    cli_xml_text(out, text);
    fputs("</text>\n", out);
}

void cli_plot_title(char *title, size_t size, int64_t count, int64_t total, const char *name) {
    if (total < 0)
        snprintf(title, size, "A selection: the %lld eigenvalues of %s nearest a point", (long long)count,
                 name);
    else if (count < total)
        snprintf(title, size, "A selection: %lld of the %lld eigenvalues of %s", (long long)count,
                 (long long)total, name);
    else
        snprintf(title, size, "Eigenvalues of %s", name);
}

int cli_write_plot(const char *path, const plot *picture) {
    cli_output output;
    const int code = cli_output_open(&output);
    if (code != CLI_OK)
        return code;
    FILE *out = output.stream;
    const frame f = fit(picture);
    const int width = LEFT + WIDTH + RIGHT, height = TOP + HEIGHT + BOTTOM;
    fprintf(out,
            "<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%d' viewBox='0 0 %d %d' "
            "font-family='sans-serif' font-size='13' text-anchor='middle' fill='#222'>\n"
            "<rect width='100%%' height='100%%' fill='white'/>\n"
            "<clipPath id='frame'><rect x='%d' y='%d' width='%d' height='%d'/></clipPath>\n",
            width, height, width, height, LEFT, TOP, WIDTH, HEIGHT);
    draw_heading(out, picture->title, 32, "font-size='18' font-weight='bold'");
    draw_heading(out, picture->subtitle, 54, "fill='#555'");
    draw_axis(out, &f, false);
    draw_axis(out, &f, true);
    fprintf(out, "<rect x='%d' y='%d' width='%d' height='%d' fill='none' stroke='#666'/>\n", LEFT, TOP, WIDTH,
            HEIGHT);

    fputs("<g clip-path='url(#frame)' fill='none' stroke='#888' stroke-dasharray='4 4'>\n", out);
    if (picture->unit_circle)
        draw_disc(out, &f, 0, 1);
    fputs("</g>\n<g clip-path='url(#frame)' fill='none' stroke='#e69f00' stroke-opacity='0.6'>\n", out);
    for (int64_t i = 0; picture->radii && i < picture->count; i++)
        if (is_shown(picture->points[i]))
            draw_disc(out, &f, picture->points[i], picture->radii[i]);
    fputs("</g>\n", out);

    draw_points(out, &f, picture, false);
    const int64_t flagged = draw_points(out, &f, picture, true);
    if (flagged > 0)
        fprintf(out, "<text x='%d' y='%d' text-anchor='end' fill='%s'>&#215; not converged (%lld)</text>\n",
                LEFT + WIDTH, TOP + HEIGHT + 44, RED, (long long)flagged);
    fputs("</svg>\n", out);
    return cli_output_commit(&output, path);
}
