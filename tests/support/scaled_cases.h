/* Matrices in mixed units. Each is R B C for a well-scaled B. */
#ifndef TEST_SCALED_CASES_H
#define TEST_SCALED_CASES_H

#include "support/support.h"

enum { N = 96 };

typedef enum {
    BAND,
    HOLLOW_BAND,
    BLOCKS,
    UNEQUAL_BLOCKS,
    PERIODIC,
    FROM_GENERATORS,
    ZERO_DIAGONAL,
    DEFINITE,
    FAMILIES
} family;
typedef enum { ROWS, COLUMNS, BOTH, TWO_UNITS, GRADED, SIMILARITY, UNITS } units;

typedef struct {
    qsep_type type;
    qsep_matrix *matrix;
    qsep_complex *natural; /* B */
    double r[N], c[N];
} scaled_case;

/* The units span 10^±decades. */
scaled_case make_case(family kind, units scale, double decades, qsep_type type);

/* Every family in every kind of units, real and complex, with the condition number of B. */
void each_case(void (*visit)(const scaled_case *s, double condition));

#endif
