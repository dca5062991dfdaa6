#include "flow/wall_law.h"

#include "flow/conditions.h"

static const double KAPPA = 0.41, INTERCEPT = 5.5;

/* Both laws solve u+ y+ = reynolds for u+. Newton's method is nearly linear on its logarithm. */
static double log_law(double reynolds)
{
    const double linear = sqrt(reynolds);
    if (reynolds < 1 || linear < log(linear) / KAPPA + INTERCEPT)
        return linear;
    double u = 11;
    for (int k = 0; k < 50; k++) {
        const double change = (log(reynolds / u) - KAPPA * (u - INTERCEPT)) / (1 / u + KAPPA);
        u += change;
        if (fabs(change) < 1e-9 * u)
            break;
    }
    return u;
}

static double spalding_law(double reynolds)
{
    const double scale = exp(-KAPPA * INTERCEPT);
    double u = log_law(reynolds);
    for (int k = 0; k < 50; k++) {
        const double x = KAPPA * u, tail = expm1(x) - x - x * x / 2;
        const double y = u + scale * (tail - x * x * x / 6), slope = 1 + scale * KAPPA * tail;
        const double change = log(reynolds / (u * y)) / (1 / u + slope / y);
        u += change;
        if (fabs(change) < 1e-9 * u)
            break;
    }
    return u;
}

double wall_law_drag(const BoundarySettings *boundary, double viscosity, double speed)
{
    if (boundary->law == LAW_MANNING)
        return boundary->friction * speed;
    const double reynolds = speed * boundary->distance / viscosity;
    if (reynolds < 1e-12)
        return viscosity / boundary->distance;
    const double u = boundary->law == LAW_LOG ? log_law(reynolds) : spalding_law(reynolds);
    return speed / (u * u);
}

static double speed_at(const Space *space, const double *velocity, int32_t node, double u[3])
{
    for (int c = 0; c < 3; c++)
        u[c] = c < space->dim ? velocity[c * space->stride + node] : 0;
    return sqrt(u[0] * u[0] + u[1] * u[1] + u[2] * u[2]);
}

/* The drag of the chosen boundaries at the k-th slip node, and their area there. */
static double drag_at(const Conditions *conditions, const bool *chosen, int32_t k, double speed,
                      double *area)
{
    double drag = *area = 0;
    for (int b = 0; b < conditions->grid->cells->forest->coarse->n_boundaries; b++) {
        const double *areas = conditions->law_areas[b];
        if (!areas || areas[k] == 0 || (chosen && !chosen[b]))
            continue;
        *area += areas[k];
        drag += areas[k] *
                wall_law_drag(conditions->sections[b], conditions->settings->viscosity, speed);
    }
    return drag;
}

void conditions_update_drag(const Conditions *conditions, const double *velocity, bool linearise)
{
    const VelocityConstraints *constraints = &conditions->constraints;
    if (!conditions->has_law)
        return;
#pragma omp parallel for
    for (int32_t k = 0; k < constraints->slip.count; k++) {
        double u[3], area;
        const double speed = speed_at(constraints->space, velocity, constraints->slip.nodes[k], u);
        SlipNode *node = &constraints->slip_nodes[k];
        node->drag_slope = node->drag = drag_at(conditions, NULL, k, speed, &area);
        if (linearise)
            node->drag_slope +=
                100 * (drag_at(conditions, NULL, k, 1.01 * speed, &area) - node->drag);
    }
}

typedef struct {
    const Conditions *conditions;
    const double *velocity;
    const bool *chosen;
} Job;

enum { STRESS = 3, AREA, DISSIPATION, BENDING, N_SUMS };

static void sum_range(void *context, int32_t begin, int32_t end, double *sums)
{
    const Job *job = context;
    const VelocityConstraints *constraints = &job->conditions->constraints;
    const Range found = node_set_find(&constraints->slip, begin, end);
    for (int32_t k = found.begin; k < found.end; k++) {
        double u[3], area;
        const double speed =
            speed_at(constraints->space, job->velocity, constraints->slip.nodes[k], u);
        const double drag = drag_at(job->conditions, job->chosen, k, speed, &area);
        for (int c = 0; c < 3; c++) {
            const double *row = constraints->slip_nodes[k].friction[c];
            sums[c] += drag * u[c];
            sums[BENDING] += u[c] * (row[0] * u[0] + row[1] * u[1] + row[2] * u[2]);
        }
        sums[STRESS] += drag * speed;
        sums[AREA] += area;
        sums[DISSIPATION] += drag * speed * speed;
    }
}

SlipSums conditions_slip_sums(const Conditions *conditions, const double *velocity,
                              const bool *chosen)
{
    double sums[N_SUMS] = {0};
    if (conditions->constraints.slip_nodes)
        nodes_run(conditions->grid->space, sum_range, &(Job){conditions, velocity, chosen}, N_SUMS,
                  sums);
    return (SlipSums){
        {sums[0], sums[1], sums[2]}, sums[STRESS], sums[AREA], sums[DISSIPATION], sums[BENDING]};
}
