/* Picks the kernel: the fast ones where they are in range, and the wide one elsewhere. */
#include "scalar/polynomial/evaluate.h"

/* In error bounds of the wide kernel: what counts as noise, and a perturbation of modulus 2, off both axes,
 * with the noise that is small beside it. */
static const double doubled_noise = 4, perturbation[2] = {1.2, 1.6}, perturbed_noise = 0.5;

static void pad(qs_batch *batch) {
    for (int i = batch->count; i < QS_BATCH; i++) {
        batch->re[i] = batch->re[batch->count - 1];
        batch->im[i] = batch->im[batch->count - 1];
    }
}

void qs_gather(const qsep_complex *points, const int64_t *indices, int count, qs_batch *batch) {
    batch->count = count;
    batch->sweep = -1;
    for (int i = 0; i < count; i++) {
        batch->re[i] = creal(points[indices[i]]);
        batch->im[i] = cimag(points[indices[i]]);
    }
    pad(batch);
}

/* Evaluates the points whose mark is negative; returns their number, and where they were. */
static int redo(const qs_polynomial *p, const qs_batch *batch, const double *marks, int *places,
                qs_values *values) {
    qs_batch rest;
    rest.count = 0;
    for (int i = 0; i < batch->count; i++) {
        if (marks[i] >= 0)
            continue;
        rest.re[rest.count] = batch->re[i];
        rest.im[rest.count] = batch->im[i];
        places[rest.count++] = i;
    }
    if (rest.count > 0) {
        pad(&rest);
        QS_DISPATCH(qs_evaluate_wide)(p, &rest, values);
    }
    return rest.count;
}

/* The correction from entry i of the values, which counts as noise below `multiple` times their error. */
static void set_correction(const qs_values *values, int i, double multiple, qs_batch *batch, int at) {
    const qsep_complex value = qs_complex(values->re[i], values->im[i]);
    const qsep_complex derivative = qs_complex(values->derivative_re[i], values->derivative_im[i]);
    const double noise = multiple * values->error[i];
    const bool multiple_root = derivative == 0 && modulus(value) <= noise;
    const qsep_complex newton = multiple_root ? 0 : value / derivative * values->unit[i];
    batch->newton_re[at] = creal(newton);
    batch->newton_im[at] = cimag(newton);
    batch->noise[at] = derivative == 0 ? 0 : noise / modulus(derivative) * values->unit[i];
}

static void correct_all(const qs_polynomial *p, double multiple, qsep_complex offset, qs_batch *batch) {
    qs_values values;
    QS_DISPATCH(qs_evaluate_wide)(p, batch, &values);
    for (int i = 0; i < batch->count; i++) {
        values.re[i] += creal(offset) * values.error[i];
        values.im[i] += cimag(offset) * values.error[i];
        set_correction(&values, i, multiple, batch, i);
    }
}

void qs_newton_doubled(void *polynomial, qs_batch *batch) {
    correct_all(polynomial, doubled_noise, 0, batch);
}

void qs_newton_perturbed(void *polynomial, qs_batch *batch) {
    correct_all(polynomial, perturbed_noise, qs_complex(perturbation[0], perturbation[1]), batch);
}

void qs_newton_plain(void *polynomial, qs_batch *batch) {
    const qs_polynomial *const p = polynomial;
    const double multiple = QS_ROUNDOFF / QS_WIDE_ERROR;
    if (!p->fits) {
        correct_all(p, multiple, 0, batch);
        return;
    }
    QS_DISPATCH(qs_evaluate_plain)(p, batch);
    qs_values values;
    int places[QS_BATCH] = {0};
    const int count = redo(p, batch, batch->noise, places, &values);
    for (int i = 0; i < count; i++)
        set_correction(&values, i, multiple, batch, places[i]);
}

void qs_evaluate(const qs_polynomial *p, const qs_batch *batch, qs_values *values) {
    if (!p->fits || (p->form != FORM_MONOMIAL && p->form != FORM_CHEBYSHEV)) {
        QS_DISPATCH(qs_evaluate_wide)(p, batch, values);
        return;
    }
    QS_DISPATCH(qs_evaluate_compensated)(p, batch, values);
    qs_values wide;
    int places[QS_BATCH] = {0};
    const int count = redo(p, batch, values->error, places, &wide);
    for (int i = 0; i < count; i++) {
        values->re[places[i]] = wide.re[i];
        values->im[places[i]] = wide.im[i];
        values->error[places[i]] = wide.error[i];
        values->exponent[places[i]] = wide.exponent[i];
    }
}
