/* The filter's indicators of Bowers, Rebholz, Takhirov and Trenchea (2012) at a point, and the
 * root that makes their geometric mean. g is the velocity's gradient, as in models.h. */
#ifndef WHORL_KERNELS_INDICATORS_H
#define WHORL_KERNELS_INDICATORS_H

#include "kernels/models.h"

/* arctan(y / x) for x > 0, to 2e-8: the polynomial 4.4.49 of Abramowitz and Stegun, after
 * reduction to [0, 1]. */
INLINE Lanes lanes_angle(Lanes y, Lanes x)
{
    static const double terms[] = {0.0028662257,  -0.0161657367, 0.0429096138,
                                   -0.0752896400, 0.1065626393,  -0.1420889944,
                                   0.1999355085,  -0.3333314528, 1};
    const Lanes size = lanes_abs(y), small = lanes_min(size, x) / lanes_max(size, x);
    const Lanes square = small * small;
    Lanes sum = lanes_of(terms[0]);
    EACH (k, 8)
        sum = sum * square + terms[k + 1];
    const Lanes angle = lanes_select(size > x, M_PI_2 - sum * small, sum * small);
    return lanes_select(y < 0, -angle, angle);
}

/* The root of a normal number x > 0, to 1e-7, for a count from 1 to 5. Dividing a number's bits
 * nearly divides its logarithm, which starts Newton's method within 7%. */
INLINE Lanes lanes_root(const int count, Lanes x)
{
    if (count == 1)
        return x;
    if (count % 2 == 0)
        return lanes_sqrt(count == 4 ? lanes_sqrt(x) : x);
    const Mask one = (Mask)lanes_of(1);
    Lanes root = (Lanes)(one + (((Mask)x - one) >> 32) * ((INT64_C(1) << 32) / count));
    EACH (step, 3) {
        const Lanes square = root * root;
        root = ((count - 1.0) * root + x / (count == 3 ? square : square * square)) * (1.0 / count);
    }
    return root;
}

INLINE Lanes indicator_q(const int dim, Lanes g[3][3], Lanes radius)
{
    const Lanes q = q_criterion(dim, g);
    return 0.5 - lanes_angle(q, radius * (lanes_abs(q) + radius * radius)) * M_1_PI;
}

INLINE Lanes indicator_vreman(const int dim, Lanes g[3][3])
{
    return ratio(lanes_sqrt(vreman_invariant(dim, g)), contract(dim, g, g));
}

INLINE Lanes indicator_helicity(const Lanes u[3], const Lanes w[3], Lanes radius)
{
    Lanes uw = {0}, uu = {0}, ww = {0};
    EACH (c, 3) {
        uw += u[c] * w[c];
        uu += u[c] * u[c];
        ww += w[c] * w[c];
    }
    return 1 - lanes_abs(uw) / (lanes_sqrt(uu * ww) + radius * radius);
}

#endif
