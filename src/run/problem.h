/* A case on one forest: all that must be made anew when the mesh changes. Collective. */
#ifndef WHORL_RUN_PROBLEM_H
#define WHORL_RUN_PROBLEM_H

#include "case/case.h"
#include "measure/measures.h"

typedef struct {
    Forest *forest;
    Flow *flow;
    Measures *measures;
} Problem;

/* The estimate for a mesh of so many cells, in bytes over all ranks. Not collective. */
double problem_memory(const Case *c, const CoarseMesh *coarse, double n_cells);

/* An input error unless each machine has the memory for its share. */
bool problem_fits(const Case *c, const CoarseMesh *coarse, double n_cells, MPI_Comm comm,
                  Error *error);

/* Takes over the forest. The flow has no state yet. To be released, also after a failure. */
bool problem_create(Problem *problem, const Case *c, Forest *forest, Timer *timer, Error *error);
void problem_release(Problem *problem);

#endif
