#include "fem/basis.h"

Basis basis_of(int dim, int degree)
{
    Basis basis = {dim, degree + 1};
    double weights[MAX_NODES];
    points_of(POINTS_LOBATTO, basis.n, basis.nodes, weights);
    lagrange_slopes(basis.n, basis.nodes, basis.slopes);
    return basis;
}

Factors basis_at(const Basis *basis, const double reference[3])
{
    Factors factors = {.axis[2] = {1}};
    for (int d = 0; d < basis->dim; d++)
        lagrange_values(basis->n, basis->nodes, 1, &reference[d], factors.axis[d]);
    return factors;
}

Factors basis_slope(const Basis *basis, const Factors *values, int axis)
{
    Factors factors = *values;
    for (int i = 0; i < basis->n; i++) {
        factors.axis[axis][i] = 0;
        for (int q = 0; q < basis->n; q++)
            factors.axis[axis][i] += values->axis[axis][q] * basis->slopes[q * basis->n + i];
    }
    return factors;
}

double basis_evaluate(const Basis *basis, const Factors *factors, const double *cell, int stride)
{
    const int n = basis->n;
    double sum = 0;
    for (int k = 0; k < power(n, basis->dim - 2); k++)
        for (int j = 0; j < n; j++, cell += n * stride) {
            double row = 0;
            for (int i = 0; i < n; i++)
                row += factors->axis[0][i] * cell[i * stride];
            sum += factors->axis[2][k] * factors->axis[1][j] * row;
        }
    return sum;
}
