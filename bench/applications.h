/* Matrices from applications. Each takes a number of rows, which it may round down to whole blocks, and one
 * parameter, which some ignore. */
#ifndef BENCH_APPLICATIONS_H
#define BENCH_APPLICATIONS_H

#include "problem.h"

/* Sparse and positive definite. */
problem heat_step(int64_t n, int64_t unused);
problem whittaker_smoother(int64_t n, int64_t unused);
problem poisson_strip(int64_t n, int64_t width);
problem kalman_smoother(int64_t n, int64_t states);

/* Sparse and Hermitian. */
problem helmholtz_strip(int64_t n, int64_t width);
problem optimal_control(int64_t n, int64_t states);
problem double_well(int64_t n, int64_t unused);
problem tapered_beam(int64_t n, int64_t unused);
problem anderson_strip(int64_t n, int64_t width);
problem flux_ring(int64_t n, int64_t unused);

/* Sparse and general. */
problem convection(int64_t n, int64_t unused);
problem convection_lines(int64_t n, int64_t rows_a_line);
problem mild_convection(int64_t n, int64_t unused);
problem green_function(int64_t n, int64_t width);
problem brusselator(int64_t n, int64_t unused);
problem damped_chain(int64_t n, int64_t unused);
problem hatano_nelson_ring(int64_t n, int64_t unused);
problem modulated_queue(int64_t n, int64_t phases);
problem absorbing_guide(int64_t n, int64_t width);
problem random_band(int64_t n, int64_t width);

/* Dense. The order of a covariance is even. */
problem covariance(int64_t n, int64_t order);
problem covariance_array(int64_t n, int64_t order);
problem scattering(int64_t n, int64_t unused);
problem lossless_system(int64_t n, int64_t order);
problem lossless_blocks(int64_t n, int64_t size_and_order);
problem lossless_symmetric(int64_t n, int64_t order);

/* Upper Hessenberg: q holds the subdiagonal. */
problem orthogonal_hessenberg(int64_t n, int64_t unused);
problem leslie_population(int64_t n, int64_t unused);
problem lossless_hessenberg(int64_t n, int64_t order);

#endif
