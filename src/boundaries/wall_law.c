#include "boundaries/wall_law.h"

#include <math.h>

static const double KAPPA = KARMAN, INTERCEPT = 5.5;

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

double wall_law_drag(const BoundarySettings *boundary, double viscosity, double height,
                     double speed)
{
    if (boundary->law == LAW_MANNING)
        return boundary->friction * speed;
    const double distance = boundary->distance + height, reynolds = speed * distance / viscosity;
    if (reynolds < 1e-12)
        return viscosity / distance;
    const double u = boundary->law == LAW_LOG ? log_law(reynolds) : spalding_law(reynolds);
    return speed / (u * u);
}

/* In wall units the difference is prandtl u+ in the sublayer, and turbulent (u+ + P) beyond, with
 * the P of Jayatilleke (1969). A rough wall has no sublayer. */
double wall_law_transfer(const BoundarySettings *boundary, double prandtl, double turbulent,
                         double drag, double speed)
{
    if (boundary->law == LAW_MANNING)
        return drag / turbulent;
    const double ratio = prandtl / turbulent;
    const double resistance = 9.24 * (pow(ratio, 0.75) - 1) * (1 + 0.28 * exp(-0.007 * ratio));
    const double beyond = 1 + resistance * sqrt(drag / speed);
    return drag / (turbulent * (ratio > 1 ? fmin(ratio, beyond) : fmax(ratio, beyond)));
}
