/* What a case says about its boundaries. */
#ifndef WHORL_STATE_BOUNDARY_SETTINGS_H
#define WHORL_STATE_BOUNDARY_SETTINGS_H

#include "base/formula.h"

/* At a node that two boundaries share, the earlier type wins. */
typedef enum {
    BOUNDARY_WALL,
    BOUNDARY_VELOCITY,
    BOUNDARY_WALL_LAW,
    BOUNDARY_SLIP,
    BOUNDARY_PRESSURE,
    BOUNDARY_OUTFLOW,
    BOUNDARY_PERIODIC
} BoundaryType;

typedef enum { LAW_LOG, LAW_SPALDING, LAW_MANNING } WallLaw;

/* Boundaries as a case names them, and what those names mean on the mesh. */
typedef struct {
    char **names;
    int count;
    Origin origin;
    int *ids; /* the coarse mesh's boundaries, set when the case is bound to the mesh */
    int n_ids;
} BoundarySet;

/* Either a value, or what enters through a unit area: flux + transfer (ambient - c). */
typedef struct {
    Formula *value, *flux, *transfer, *ambient;
    bool is_recycled; /* the value gives only the mixed mean */
} ScalarCondition;

typedef struct {
    char *name;
    BoundarySet on;
    BoundaryType type;
    Formula *velocity, *pressure;
    bool is_recycled;
    double recycle[3]; /* from the boundary to the plane that it repeats */
    Origin recycle_origin;
    char *partner;
    WallLaw law;
    enum { SAMPLE_BOUNDARY, SAMPLE_INNER } sample;
    int mixing_length;
    double distance, friction;
    ScalarCondition *scalars; /* [scalar] */
    Origin origin;
} BoundarySettings;

/* Whether the flow itself decides how much passes through a boundary. */
static inline bool boundary_is_open(const BoundarySettings *boundary)
{
    return boundary->type == BOUNDARY_PRESSURE || boundary->type == BOUNDARY_OUTFLOW;
}

#endif
