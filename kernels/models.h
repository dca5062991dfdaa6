/* The models' formulas at a point. g[c][d] is the slope of velocity component c along axis d; in
 * 2D its third row and column are 0. */
#ifndef WHORL_KERNELS_MODELS_H
#define WHORL_KERNELS_MODELS_H

#include "kernels/lanes.h"

INLINE Lanes contract(const int dim, Lanes a[3][3], Lanes b[3][3])
{
    Lanes sum = {0};
    EACH (c, dim)
        EACH (d, dim)
            sum += a[c][d] * b[c][d];
    return sum;
}

INLINE void symmetric_part(const int dim, Lanes a[3][3], Lanes part[3][3])
{
    EACH (c, dim)
        EACH (d, dim)
            part[c][d] = c == d ? a[c][c] : (a[c][d] + a[d][c]) / 2;
}

/* a / b, and 0 where b is 0. */
INLINE Lanes ratio(Lanes a, Lanes b)
{
    return lanes_select(b > 0, a / b, (Lanes){0});
}

/* Half of spin : spin less strain : strain. */
INLINE Lanes q_criterion(const int dim, Lanes g[3][3])
{
    Lanes sum = {0};
    EACH (c, dim)
        EACH (d, dim)
            sum -= g[c][d] * g[d][c];
    return sum / 2;
}

/* The second invariant of g g^T, as the sum of g's squared minors, which cannot go below 0. */
INLINE Lanes vreman_invariant(const int dim, Lanes g[3][3])
{
    if (dim == 2) {
        const Lanes det = g[0][0] * g[1][1] - g[0][1] * g[1][0];
        return det * det;
    }
    Lanes minors[3][3];
    COFACTORS(3, g, minors);
    return contract(3, minors, minors);
}

/* The eddy viscosities, each without its constant and the square of the width. */
INLINE Lanes smagorinsky_rate(const int dim, Lanes strain[3][3])
{
    return lanes_sqrt(contract(dim, strain, strain));
}

INLINE Lanes vreman_rate(const int dim, Lanes g[3][3])
{
    return lanes_sqrt(ratio(vreman_invariant(dim, g), contract(dim, g, g)));
}

INLINE Lanes wale_rate(const int dim, Lanes g[3][3], Lanes strain[3][3])
{
    Lanes square[3][3] = {0}, part[3][3], trace = {0};
    EACH (c, dim) {
        EACH (d, dim)
            EACH (k, dim)
                square[c][d] += g[c][k] * g[k][d];
        trace += square[c][c];
    }
    symmetric_part(3, square, part);
    EACH (c, 3)
        part[c][c] -= trace * (1.0 / 3);
    const Lanes s = contract(dim, strain, strain), d = contract(3, part, part),
                root = lanes_sqrt(d);
    return ratio(d * root, s * s * lanes_sqrt(s) + d * lanes_sqrt(root));
}

/* cos(acos(x) / 3), to 2e-9, and exact at both ends. As a function of s = cos(acos(x) / 2) it is
 * smooth, and the polynomial interpolates it at Chebyshev points. */
INLINE Lanes cosine_of_third(Lanes x)
{
    static const double terms[] = {-0.000372718795, 0.001970970808,  -0.004990595291,
                                   0.008691997512,  -0.013006677831, 0.019671978633,
                                   -0.033759664563, 0.077350260050};
    const Lanes s = lanes_sqrt(lanes_min(lanes_max((1 + x) / 2, (Lanes){0}), lanes_of(1)));
    Lanes sum = {0};
    EACH (k, 8)
        sum = sum * s + terms[k];
    return (1 + s) / 2 + s * (1 - s) * sum;
}

/* The largest eigenvalue of g g^T, by the trigonometric solution of the cubic. */
INLINE Lanes largest_stretch(Lanes g[3][3])
{
    Lanes b[3][3], minors[3][3];
    EACH (c, 3)
        EACH (d, c + 1)
            b[c][d] = b[d][c] = g[c][0] * g[d][0] + g[c][1] * g[d][1] + g[c][2] * g[d][2];
    const Lanes mean = (b[0][0] + b[1][1] + b[2][2]) * (1.0 / 3);
    EACH (c, 3)
        b[c][c] -= mean;
    COFACTORS(3, b, minors);
    const Lanes det = b[0][0] * minors[0][0] + b[0][1] * minors[0][1] + b[0][2] * minors[0][2];
    const Lanes variance = contract(3, b, b) * (1.0 / 6), spread = lanes_sqrt(variance);
    return mean + 2 * spread * cosine_of_third(ratio(det, 2 * variance * spread));
}

/* s3 (s1 - s2) (s2 - s3) / s1^2 for the singular values s1 >= s2 >= s3 of g, after Nicoud et al.
 * (2011). The two small ones come from the minors and the determinant, not from the cubic, which
 * would lose them to rounding near a wall. In 2D s3 is 0. */
INLINE Lanes sigma_rate(const int dim, Lanes g[3][3])
{
    if (dim == 2)
        return (Lanes){0};
    Lanes minors[3][3];
    COFACTORS(3, g, minors);
    const Lanes det = g[0][0] * minors[0][0] + g[0][1] * minors[0][1] + g[0][2] * minors[0][2];
    const Lanes s1 = lanes_sqrt(largest_stretch(g)), inverse = ratio(lanes_of(1), s1);
    const Lanes product = lanes_abs(det) * inverse;
    const Lanes squares = (contract(3, minors, minors) - product * product) * inverse * inverse;
    const Lanes sum = lanes_sqrt(lanes_max(squares + 2 * product, (Lanes){0}));
    const Lanes gap = lanes_sqrt(lanes_max(squares - 2 * product, (Lanes){0}));
    return (sum - gap) / 2 * lanes_max(s1 - (sum + gap) / 2, (Lanes){0}) * gap * inverse * inverse;
}

#endif
