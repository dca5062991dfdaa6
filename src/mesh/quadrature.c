#include "mesh/quadrature.h"

#include "base/legendre.h"

#include <math.h>

Quadrature quadrature_for(const CoarseMesh *mesh, int extra)
{
    Quadrature rule = {.n = mesh->dim * mesh->order / 2 + 1 + extra};
    double slopes[MAX_GAUSS_POINTS];
    for (int i = 0; i < rule.n; i++) {
        double x = -cos(M_PI * (i + 0.75) / (rule.n + 0.5));
        for (int step = 0; step < 8; step++) {
            const Legendre p = legendre(rule.n, x);
            const double value = (double)p.value;
            slopes[i] = (double)p.slope;
            x -= value / slopes[i];
        }
        rule.at[i] = (1 + x) / 2;
        rule.weight[i] = 1 / ((1 - x * x) * slopes[i] * slopes[i]);
    }
    for (int i = 0; i < rule.n; i++)
        for (int j = 0; j < rule.n; j++)
            if (j != i)
                rule.derivative[i][j] = slopes[i] / slopes[j] / (rule.at[i] - rule.at[j]);
    return rule;
}

double quadrature_tangents(const Quadrature *rule, int dim, double (*points)[3], int point,
                           double tangents[3][3])
{
    double weight = 1;
    for (int d = 0, stride = 1; d < dim; d++, stride *= rule->n) {
        const int i = point / stride % rule->n;
        weight *= rule->weight[i];
        for (int c = 0; c < 3; c++) {
            tangents[d][c] = 0;
            for (int j = 0; j < rule->n; j++)
                tangents[d][c] += rule->derivative[i][j] *
                                  (points[point + (j - i) * stride][c] - points[point][c]);
        }
    }
    return weight;
}
