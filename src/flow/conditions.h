/* The boundary conditions on one grid. Collective. */
#ifndef WHORL_FLOW_CONDITIONS_H
#define WHORL_FLOW_CONDITIONS_H

#include "flow/settings.h"
#include "linear/helmholtz.h"

typedef struct {
    const Grid *grid;
    const FlowSettings *settings;
    bool *wall, *fixed, *slip, *outflow, *closed; /* [boundary]; closed is fixed or slip */
    bool has_outflow;
    VelocityConstraints constraints;

    /* For each fixed node: its formula, or NULL on a wall, and its velocity at `time`. */
    const Formula **formulas;
    double (*values)[3];
    double time;
} Conditions;

Conditions *conditions_create(const Grid *grid, const FlowSettings *settings);
void conditions_free(Conditions *conditions);

/* Evaluates the prescribed velocities. One that is not finite is an error of that kind. */
bool conditions_update(Conditions *conditions, double time, ErrorKind kind, Error *error);

/* Sets the fixed nodes, to 0 if `homogeneous`, and takes the normal part out at slip nodes. */
void conditions_impose(const Conditions *conditions, bool homogeneous, double *velocity);

/* For conditions.c: the constraints of the slip nodes, with the friction that turns the Laplacian's
 * natural condition into zero shear stress on a curved wall. */
SlipNode *slip_nodes_create(const Conditions *conditions);

#endif
