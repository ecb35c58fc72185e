/* Doubled precision against integers of 128 bits. The error bounds of polynomials test it in lanes. */
#include "core/doubled.h"
#include "support/support.h"

typedef __int128 integer;

/* A whole number of up to about 49 bits, so that sums of a few products fit in two words. */
static double whole(void) {
    return round(ldexp(random_normal(), 46));
}

static integer value(doubled_d x) {
    return (integer)x.hi + (integer)x.lo;
}

Test(doubled, real_sums_of_products_are_exact) {
    for (int trial = 0; trial < 100; trial++) {
        const double a = whole(), b = whole(), c = whole(), d = whole(), e = whole();
        const doubled_d ab = doubled_times_d(a, doubled_of_d(b)), cd = doubled_times_d(c, doubled_of_d(d));
        const doubled_d sum = doubled_plus_d(doubled_add_d(ab, doubled_negate_d(cd)), e);
        const integer exact = (integer)a * (integer)b - (integer)c * (integer)d + (integer)e;
        const doubled_d tidy = doubled_renormalise_d(sum);
        cr_assert(value(sum) == exact && value(tidy) == exact && tidy.hi == (double)exact);
        cr_assert(value(doubled_renormalise_fast_d(sum)) == exact);
    }
}

Test(doubled, complex_products_use_both_words) {
    for (int trial = 0; trial < 100; trial++) {
        const doubled_d re = two_sum(whole() * 0x1p20, whole()), im = two_sum(whole() * 0x1p20, whole());
        const double a = round(whole() * 0x1p-20), b = round(whole() * 0x1p-20);
        const doubled_z x = doubled_join(re, im), z = doubled_of_z(qs_complex(a, b));
        const doubled_z products[] = {doubled_times_z(z.hi, x), doubled_product_z(x, z)};
        for (int i = 0; i < 2; i++) {
            cr_assert(value(doubled_re(products[i])) == (integer)a * value(re) - (integer)b * value(im));
            cr_assert(value(doubled_im(products[i])) == (integer)a * value(im) + (integer)b * value(re));
        }
        cr_assert(value(doubled_im(doubled_real_product_z(re, z))) == (integer)b * value(re));
    }
}

Test(doubled, reciprocal_is_true_to_a_few_squared_roundings) {
    for (int trial = 0; trial < 100; trial++) {
        const doubled_d x = two_sum(random_normal(), 1e-9 * random_normal());
        const doubled_d defect = doubled_plus_d(doubled_product_d(x, doubled_reciprocal_d(x)), -1);
        assert_at_most(fabs(defect.hi + defect.lo), 16 * QS_ROUNDOFF * QS_ROUNDOFF);
    }
}
