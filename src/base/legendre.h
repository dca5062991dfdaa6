/* Legendre polynomials. */
#ifndef WHORL_BASE_LEGENDRE_H
#define WHORL_BASE_LEGENDRE_H

typedef struct {
    long double value, slope, curvature;
} Legendre;

/* The derivatives hold only inside (-1, 1). */
static inline Legendre legendre(int degree, long double x)
{
    long double before = 0, value = 1;
    for (int k = 1; k <= degree; k++) {
        const long double next = ((2 * k - 1) * x * value - (k - 1) * before) / k;
        before = value;
        value = next;
    }
    const long double slope = degree * (before - x * value) / (1 - x * x);
    return (Legendre){value, slope, (2 * x * slope - degree * (degree + 1) * value) / (1 - x * x)};
}

#endif
