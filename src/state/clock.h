/* The numbers that describe a flow beside its fields. */
#ifndef WHORL_STATE_CLOCK_H
#define WHORL_STATE_CLOCK_H

#include "state/settings.h"

#include <stdbool.h>
#include <stdint.h>

enum { N_LEVELS = 3 };

/* These four hold only doubles, so that a checkpoint takes each as a list. */
typedef struct {
    double x[3];      /* NAN for nowhere */
    double boundary;  /* the nearest on which its cell has a face, or NO_BOUNDARY */
    double cfl_share; /* its cell's CFL number over the largest */
} Place;

/* The first time that a sign of instability showed. */
typedef enum { ALARM_DIVERGENCE, ALARM_ENERGY, ALARM_STEP, N_ALARMS } AlarmKind;
typedef struct {
    double time; /* 0 if it has not */
    double cfl;
    Place place;
} Alarm;

/* What the watchdog remembers. */
typedef struct {
    double rung, rung_time; /* a relative divergence, and when the flow was last at or below it */
    double climbed;         /* how many suspect rises led to it */
    double surplus,
        speed;     /* energy that the budget does not explain, and the speed to weigh it by */
    double stride; /* the longest way that the overall speed has gone at a CFL number of 1 */
} Watch;

/* A field's r.m.s. rate of change along the fluid's paths, and how fast that number changes. */
typedef struct {
    double size, trend;
} Acceleration;

/* How far the search for a steady state has come. Doubles too. */
typedef struct {
    double step;       /* in pseudo-time, for the next iteration; 0 before the first */
    double iterations; /* since the last converged state */
    double meshes;     /* adapted to a converged state; infinite once the mesh is final */
    double residual;   /* the last iteration's estimate of the relative error */
    double forcing;    /* the reduction that the next linear solve is to reach */
    double is_hard;    /* 1 once a linear solve has taken very long */
    double lags;       /* 1 while a viscosity that follows the shear is not linearised */
} Search;

/* The part of the state that is not a field. */
typedef struct {
    int64_t step;
    double time;
    int n_levels;        /* time levels in use */
    double dt[N_LEVELS]; /* the steps that led to them, newest first; 0 before the first */
    double cfl;          /* of the last step, at its start */
    double bulk_force[3];
    double bulk_lead; /* the time derivative's weight in the stored response to that force */
    double reach;     /* the r.m.s. speed that the initial state, the forces and the boundaries can
                         account for */
    int is_settling;  /* du/dt fell in the last step, or nothing depends on t */
    int is_projected; /* a Crank-Nicolson step on this mesh led to the newest level */
    int foreign_levels;   /* how many levels were made on another mesh */
    double accurate_step; /* the limit that accuracy sets on the next step; 0 for none */
    double long_step;     /* the same for a long step; 0 until it is known */
    double growth; /* the rate at which the survey's `stirring` grew in the last step, or 0 */
    Acceleration accelerations[1 + MAX_SCALARS];
    double unrest;      /* by how much the step has changed lately */
    double peak_speed;  /* the largest r.m.s. speed so far */
    double source_rate; /* the fastest change that the explicit part of the sources could cause */
    double scalar_range[MAX_SCALARS][2]; /* the least and the largest value of each so far */
    Search search;
    Watch watch;
    Alarm alarms[N_ALARMS];
} Clock;

/* Volume means: the kinetic energy changes by the power less the four dissipations. */
typedef struct {
    double viscous, model, stabilisation, wall;
    double power; /* of the forces and through the boundaries */
    /* Bounds on the boundaries' part: by the flow through them, and by dragging the fluid along. */
    double carried, dragged;
} Budget;

/* What the newest velocity amounts to. */
typedef struct {
    double kinetic_energy, enstrophy; /* volume means */
    double boundary_energy; /* roughly that part of the former which the nodes of moving boundaries
                               hold */
    double divergence, gradient; /* their root mean squares */
    double friction_velocity;    /* from the mean shear on walls and wall laws */
    bool has_walls;
    Budget budget;
    double rate; /* the CFL number of a unit step */
    /* The rate at which the fluid's paths turn or part: the root of |tr(grad u grad u)| / 2, as a
     * mean in which it is its own weight. It is a vortex's angular speed, and 0 in parallel flow.
     */
    double turning;
    double
        stirring; /* the plain mean of that trace, which grows as a disturbance of a stream does */
    double steepest;       /* the largest |grad u| */
    double damping;        /* the rate at which velocity correction removes divergence */
    double viscous_rate;   /* at which viscosity crosses the closest nodes */
    double diffusive_rate; /* the same for the fastest of all fields */
    double wall_viscosity; /* the mean over walls and wall laws */
    double change; /* the largest L2 norm of a field's d/dt, if the case has a steady tolerance */
} Survey;

/* Of the last step. */
typedef struct {
    int velocity, pressure, filter, scalars;
} Iterations;

#endif
