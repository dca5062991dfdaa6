/* The operations and memory traffic that several workloads share, on this rank. A vector that is
 * written counts twice, because the processor reads each line before it writes it. */
#ifndef WHORL_BENCH_COUNTS_H
#define WHORL_BENCH_COUNTS_H

#include "bench/stage.h"
#include "fem/laplacian.h"

/* Bytes of `passes` double vectors, and of one loop's indices. */
double count_vectors(const Space *space, double passes);
double count_indices(const Space *space);

/* Adds the Laplacian's cells, with the scatter's additions, its geometry and its indices. */
void count_laplacian(Workload *workload, const Laplacian *laplacian, int components);

/* Adds the Jacobians that one loop recomputes at a rule's points, and the geometry that it reads.
 * Returns the share of the cells that are not Cartesian. */
double count_mappings(Workload *workload, const Rule *rule);

#endif
