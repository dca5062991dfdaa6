#include "fem/rule.h"

#include "base/legendre.h"
#include "base/memory.h"

static void gauss_point(int n, int i, double *point, double *weight)
{
    long double x = -cos(M_PI * (i + 0.75) / (n + 0.5));
    for (int step = 0; step < 10; step++) {
        const Legendre p = legendre(n, x);
        x -= p.value / p.slope;
    }
    const long double slope = legendre(n, x).slope;
    *point = (double)((x + 1) / 2);
    *weight = (double)(1 / ((1 - x * x) * slope * slope));
}

static void lobatto_point(int n, int i, double *point, double *weight)
{
    long double x = -cos(M_PI * i / (n - 1)), value = 1;
    for (int step = 0; step < 10 && i > 0 && i < n - 1; step++) {
        const Legendre p = legendre(n - 1, x);
        x -= p.slope / p.curvature;
        value = p.value;
    }
    *point = (double)((x + 1) / 2);
    *weight = (double)(1 / (n * (n - 1) * value * value));
}

void points_of(PointFamily family, int n, double *points, double *weights)
{
    for (int i = 0; i < n; i++) {
        if (family == POINTS_GAUSS) {
            gauss_point(n, i, &points[i], &weights[i]);
        } else if (family == POINTS_LOBATTO) {
            lobatto_point(n, i, &points[i], &weights[i]);
        } else {
            points[i] = (double)i / (n - 1);
            weights[i] = 1.0 / n;
        }
    }
}

void lagrange_values(int n, const double *nodes, int n_points, const double *points, double *matrix)
{
    for (int q = 0; q < n_points; q++)
        for (int i = 0; i < n; i++) {
            double value = 1;
            for (int j = 0; j < n; j++)
                if (j != i)
                    value *= (points[q] - nodes[j]) / (nodes[i] - nodes[j]);
            matrix[q * n + i] = value;
        }
}

void lagrange_slopes(int n, const double *nodes, double *matrix)
{
    for (int q = 0; q < n; q++) {
        /* The diagonal closes each row, so that constants have no slope. */
        double sum = 0;
        for (int i = 0; i < n; i++) {
            if (i == q)
                continue;
            double slope = 1 / (nodes[i] - nodes[q]);
            for (int j = 0; j < n; j++)
                if (j != i && j != q)
                    slope *= (nodes[q] - nodes[j]) / (nodes[i] - nodes[j]);
            matrix[q * n + i] = slope;
            sum += slope;
        }
        matrix[q * n + q] = -sum;
    }
}

static void set_pair(Tensor *forward, Tensor *transposed, int dim, int rows, int cols,
                     const double *entries, bool single, Backend backend)
{
    Matrix matrix;
    matrix_set(&matrix, rows, cols, entries, false);
    tensor_set(forward, dim, &matrix, single, backend);
    matrix_set(&matrix, cols, rows, entries, true);
    tensor_set(transposed, dim, &matrix, single, backend);
}

static Rule *create(int dim, int degree, PointFamily family, int n, bool single, Backend backend)
{
    Rule *rule = NEW(Rule, 1);
    rule->n = n;
    rule->size = power(n, dim);
    rule->collocated = family == POINTS_LOBATTO && n == degree + 1;
    points_of(family, n, rule->points, rule->weights);
    rule->cell_weights = NEW(double, rule->size);
    rule->cell_weights_single = NEW(float, rule->size);
    for (int q = 0; q < rule->size; q++) {
        rule->cell_weights[q] = 1;
        for (int d = 0; d < dim; d++)
            rule->cell_weights[q] *= rule->weights[q / power(n, d) % n];
        rule->cell_weights_single[q] = (float)rule->cell_weights[q];
    }
    double nodes[MAX_POINTS], weights[MAX_POINTS], entries[MAX_POINTS * MAX_POINTS];
    points_of(POINTS_LOBATTO, degree + 1, nodes, weights);
    lagrange_values(degree + 1, nodes, n, rule->points, entries);
    set_pair(&rule->interpolate, &rule->interpolate_transposed, dim, n, degree + 1, entries, single,
             backend);
    lagrange_slopes(n, rule->points, entries);
    set_pair(&rule->derivative, &rule->derivative_transposed, dim, n, n, entries, single, backend);
    return rule;
}

Rule *rule_create(int dim, int degree, PointFamily family, int n, Backend backend)
{
    return create(dim, degree, family, n, false, backend);
}

Rule *rule_create_single(int dim, int degree, PointFamily family, int n, Backend backend)
{
    return create(dim, degree, family, n, true, backend);
}

void rule_free(Rule *rule)
{
    if (!rule)
        return;
    free(rule->cell_weights);
    free(rule->cell_weights_single);
    free(rule);
}
