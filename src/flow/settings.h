/* What a case says about the flow and the method. A formula that was not given is NULL. */
#ifndef WHORL_FLOW_SETTINGS_H
#define WHORL_FLOW_SETTINGS_H

#include "base/formula.h"

typedef enum { EQUATIONS_NAVIER_STOKES, EQUATIONS_STOKES } Equations;
typedef enum { SCHEME_VELOCITY_CORRECTION, SCHEME_PRESSURE_CORRECTION } Scheme;
typedef enum { STABILIZATION_LPS, STABILIZATION_NONE } Stabilization;
typedef enum { INTEGRATOR_BDF1, INTEGRATOR_BDF2, INTEGRATOR_BDF3 } Integrator;

/* At a node that two boundaries share, the earlier type wins. */
typedef enum {
    BOUNDARY_WALL,
    BOUNDARY_VELOCITY,
    BOUNDARY_SLIP,
    BOUNDARY_OUTFLOW,
    BOUNDARY_PERIODIC
} BoundaryType;

/* Boundaries as a case names them, and what those names mean on the mesh. */
typedef struct {
    char **names;
    int count;
    Origin origin;
    int *ids; /* the coarse mesh's boundaries, set when the case is bound to the mesh */
    int n_ids;
} BoundarySet;

typedef struct {
    char *name;
    BoundarySet on;
    BoundaryType type;
    Formula *velocity;
    char *partner;
} BoundarySettings;

typedef struct {
    double end;
    double step; /* 0 if the step follows cfl */
    double cfl;
    double max_step; /* the bound on a step that follows cfl; 0 for the default */
    Integrator integrator;
    double steady_tolerance; /* 0 for none */
} TimeSettings;

typedef struct {
    double viscosity;
    Formula *force;
    Equations equations;
    bool has_bulk_velocity;
    double bulk_velocity[3];
    Origin bulk_origin;

    int degree;
    Scheme scheme;
    Stabilization stabilization;
    TimeSettings time;

    Formula *initial_velocity, *initial_pressure;
    BoundarySettings *boundaries;
    int n_boundaries;

    double tolerance;
    int backend; /* a Backend of kernels/backend.h */
} FlowSettings;

#endif
