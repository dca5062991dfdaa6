/* The coarse solver on Q1 Laplacians of boxes. Every rank keeps whole vectors and applies the whole
 * matrix cell by cell, so the checks share no code with the solver. */
#include "base/memory.h"
#include "linear/coarse_solver.h"
#include "tests/support/harness.h"

#include <math.h>
#include <string.h>

typedef enum { NEUMANN, PERIODIC, DIRICHLET } Boundary;

typedef struct {
    int dim, cells; /* along each direction */
    Boundary boundary;
    int exponent;    /* the matrix is scaled by ten to this power */
    double stretch;  /* of the cells along x; 0 for none */
    double flatten;  /* of the cells along y; 0 for none */
    double mass;     /* the coefficient of a mass term */
    bool lumped;     /* Gauss-Lobatto quadrature: 5 or 7 points rather than 9 or 27 */
    bool graded;     /* the flattening fades from the walls to the middle */
    bool empty_rank; /* rank 0 has nothing, if there are others */
} Box;

typedef struct {
    Box box;
    MPI_Comm comm;
    int side, n_nodes, n_cells, cell_size;
    double (*layer_matrix)[64]; /* [layer of cells along y] */
    bool singular;
    int n_local, n_owned;
    int64_t *global; /* [local node] */
    CoarseSolver *solver;
} Problem;

static int power(int base, int exponent)
{
    return exponent ? base * power(base, exponent - 1) : 1;
}

static int node_of(const Problem *p, int cell, int corner)
{
    int node = 0;
    for (int d = 0, stride = 1; d < p->box.dim; d++, stride *= p->side, cell /= p->box.cells)
        node += (cell % p->box.cells + (corner >> d & 1)) % p->side * stride;
    return node;
}

static bool is_fixed(const Problem *p, int node)
{
    for (int d = 0; d < p->box.dim && p->box.boundary == DIRICHLET; d++, node /= p->side)
        if (node % p->side == 0 || node % p->side == p->side - 1)
            return true;
    return false;
}

static double cell_entry(const Box *box, int layer, int i, int j)
{
    const double fade = box->graded ? fabs(2.0 * layer / (box->cells - 1) - 1) : 1;
    const double h[3] = {fmax(box->stretch, 1), pow(fmax(box->flatten, 1), -fade), 1};
    double mass = 1, stiffness = 0;
    for (int d = 0; d < 3 && d < box->dim; d++) {
        const bool same = !((i ^ j) >> d & 1);
        const double m = h[d] * (box->lumped ? same / 2.0 : (1 + same) / 6.0);
        stiffness = stiffness * m + mass * (same ? 1 : -1) / h[d];
        mass *= m;
    }
    return pow(10, box->exponent) * (stiffness + box->mass * mass);
}

static const double *matrix_of(const Problem *p, int cell)
{
    return p->layer_matrix[cell / p->box.cells % p->box.cells];
}

/* This rank's run of `count` things. */
static void share(const Problem *p, int count, int *begin, int *end)
{
    int rank, size;
    MPI_Comm_rank(p->comm, &rank);
    MPI_Comm_size(p->comm, &size);
    const int idle = p->box.empty_rank && size > 1;
    *begin = rank < idle ? 0 : count * (rank - idle) / (size - idle);
    *end = rank < idle ? 0 : count * (rank - idle + 1) / (size - idle);
}

static void create_solver(Problem *p)
{
    int first, end, first_cell, end_cell;
    share(p, p->n_nodes, &first, &end);
    share(p, p->n_cells, &first_cell, &end_cell);
    const int size = p->cell_size, n_cells = end_cell - first_cell;
    int *local = NEW(int, p->n_nodes); /* from 1 */
    p->global = NEW(int64_t, p->n_nodes);
    for (int node = first; node < end; node++) {
        p->global[p->n_local++] = node;
        local[node] = p->n_owned = p->n_local;
    }
    int32_t *nodes = NEW(int32_t, n_cells * size);
    double *matrices = NEW(double, n_cells *size *size);
    for (int k = 0; k < n_cells * size; k++) {
        const int node = node_of(p, first_cell + k / size, k % size);
        if (!local[node]) {
            p->global[p->n_local++] = node;
            local[node] = p->n_local;
        }
        nodes[k] = local[node] - 1;
        memcpy(matrices + k * size, matrix_of(p, first_cell + k / size) + k % size * size,
               size * sizeof(double));
    }
    bool *fixed = NEW(bool, p->n_local);
    for (int i = 0; i < p->n_local; i++)
        fixed[i] = is_fixed(p, p->global[i]);
    const CoarseMatrix matrix = {p->n_local, p->n_owned, p->global, fixed,   p->singular,
                                 n_cells,    size,       nodes,     matrices};
    p->solver = coarse_solver_create(&matrix, p->comm);
    free(local);
    free(nodes);
    free(matrices);
    free(fixed);
}

static Problem problem_create(Box box, MPI_Comm comm)
{
    Problem p = {.box = box, .comm = comm, .side = box.cells + (box.boundary != PERIODIC)};
    p.n_nodes = power(p.side, box.dim);
    p.n_cells = power(box.cells, box.dim);
    p.cell_size = 1 << box.dim;
    p.singular = box.boundary != DIRICHLET && box.mass == 0;
    RESIZE(p.layer_matrix, box.cells);
    for (int layer = 0; layer < box.cells; layer++)
        for (int k = 0; k < p.cell_size * p.cell_size; k++)
            p.layer_matrix[layer][k] = cell_entry(&box, layer, k / p.cell_size, k % p.cell_size);
    create_solver(&p);
    return p;
}

static void problem_free(Problem *p)
{
    coarse_solver_free(p->solver);
    free(p->global);
    free(p->layer_matrix);
}

static void multiply(const Problem *p, const double *x, double *y)
{
    memset(y, 0, p->n_nodes * sizeof *y);
    for (int cell = 0; cell < p->n_cells; cell++) {
        const double *matrix = matrix_of(p, cell);
        int nodes[8];
        for (int i = 0; i < p->cell_size; i++)
            nodes[i] = node_of(p, cell, i);
        for (int i = 0; i < p->cell_size; i++)
            for (int j = 0; j < p->cell_size; j++)
                y[nodes[i]] += matrix[i * p->cell_size + j] * x[nodes[j]];
    }
    for (int node = 0; node < p->n_nodes; node++)
        y[node] *= !is_fixed(p, node);
}

/* Also checks that fixed nodes are ignored and zero, and that all copies of a node agree. */
static void precondition(const Problem *p, const double *b, double *x)
{
    float *rhs = NEW(float, p->n_owned), *solution = NEW(float, p->n_local);
    for (int i = 0; i < p->n_owned; i++)
        rhs[i] = is_fixed(p, p->global[i]) ? NAN : b[p->global[i]];
    for (int i = 0; i < p->n_local; i++)
        solution[i] = NAN;
    coarse_solver_apply(p->solver, rhs, solution);
    memset(x, 0, p->n_nodes * sizeof *x);
    for (int i = 0; i < p->n_owned; i++)
        x[p->global[i]] = solution[i];
    MPI_Allreduce(MPI_IN_PLACE, x, p->n_nodes, MPI_DOUBLE, MPI_SUM, p->comm);
    for (int i = 0; i < p->n_local; i++)
        assert_true(solution[i] == (is_fixed(p, p->global[i]) ? 0 : x[p->global[i]]));
    free(rhs);
    free(solution);
}

static double dot(const Problem *p, const double *x, const double *y)
{
    double sum = 0;
    for (int i = 0; i < p->n_nodes; i++)
        sum += x[i] * y[i];
    return sum;
}

/* Of the matrix's scale, and in its range. */
static double *random_rhs(const Problem *p, uint64_t seed)
{
    double *b = NEW(double, p->n_nodes), mean = 0;
    for (int i = 0; i < p->n_nodes; i++) {
        b[i] = is_fixed(p, i) ? 0 : pow(10, p->box.exponent) * harness_random(&seed);
        mean += b[i] / p->n_nodes;
    }
    for (int i = 0; i < p->n_nodes && p->singular; i++)
        b[i] -= mean;
    return b;
}

/* The steps of CG that reduce the residual by `reduction`. */
static int count_iterations(const Problem *p, double reduction)
{
    const int n = p->n_nodes;
    double *r = random_rhs(p, 1), *z = NEW(double, n), *direction = NEW(double, n);
    const double target = reduction * reduction * dot(p, r, r);
    double previous = 1;
    int count = 0;
    for (; count < 100 && !(dot(p, r, r) <= target); count++) {
        precondition(p, r, z);
        const double rz = dot(p, r, z);
        for (int i = 0; i < n; i++)
            direction[i] = z[i] + rz / previous * direction[i];
        multiply(p, direction, z);
        const double step = rz / dot(p, direction, z);
        for (int i = 0; i < n; i++)
            r[i] -= step * z[i];
        previous = rz;
    }
    free(r);
    free(z);
    free(direction);
    return count;
}

static void check_symmetric_positive(const Problem *p)
{
    double *a = random_rhs(p, 2), *b = random_rhs(p, 3);
    double *x = NEW(double, p->n_nodes), *y = NEW(double, p->n_nodes);
    precondition(p, a, x);
    precondition(p, b, y);
    assert_true(dot(p, a, x) >= 0 && dot(p, b, y) >= 0);
    assert_close(dot(p, a, y), dot(p, b, x), 1e-5 * sqrt(dot(p, a, x) * dot(p, b, y)));
    free(a);
    free(b);
    free(x);
    free(y);
}

static void check(Box box, const char *method, double reduction, int iterations, MPI_Comm comm)
{
    Problem p = problem_create(box, comm);
    assert_non_null(strstr(coarse_solver_describe(p.solver), method));
    check_symmetric_positive(&p);
    assert_below(count_iterations(&p, reduction), iterations);
    problem_free(&p);
}

static void small_problems_are_solved_at_once(void **state)
{
    (void)state;
    const Box boxes[] = {
        {3, 8, .boundary = PERIODIC},
        {3, 9, .boundary = DIRICHLET, .lumped = true, .empty_rank = true},
        {2, 11, .boundary = NEUMANN, .exponent = -25, .empty_rank = true},
        {2, 11, .boundary = DIRICHLET, .flatten = 30, .exponent = 25},
        {2, 20, .boundary = NEUMANN, .mass = 1e4},
        {3, 2, .boundary = PERIODIC},
        {3, 1, .boundary = PERIODIC},            /* one node, and a zero matrix */
        {3, 1, .boundary = PERIODIC, .mass = 1}, /* one node, eight times in its cell */
        {2, 2, .boundary = DIRICHLET},           /* one unknown */
        {2, 1, .boundary = DIRICHLET},           /* none */
    };
    for (int i = 0; i < COUNT(boxes); i++)
        check(boxes[i], "direct", 1e-5, 1, MPI_COMM_WORLD);
}

static void large_problems_need_few_iterations(void **state)
{
    (void)state;
    const Box boxes[] = {
        {3, 16, .boundary = PERIODIC},
        {3, 24, .boundary = NEUMANN, .lumped = true, .empty_rank = true},
        {3, 16, .boundary = DIRICHLET, .exponent = -20, .empty_rank = true},
        {2, 32, .boundary = NEUMANN, .exponent = 25},
        {2, 128, .boundary = DIRICHLET, .lumped = true},
        {2, 64, .boundary = NEUMANN, .mass = 0.01},
        {2, 64, .boundary = NEUMANN, .mass = 1e4, .lumped = true}, /* nothing to coarsen */
    };
    for (int i = 0; i < COUNT(boxes); i++)
        check(boxes[i], "multigrid", 1e-8, 11, MPI_COMM_WORLD);
}

static void stretched_cells_need_few_iterations(void **state)
{
    (void)state;
    const Box boxes[] = {
        {2, 64, .boundary = NEUMANN, .flatten = 30},
        {3, 16, .boundary = NEUMANN, .flatten = 30},
        {3, 16, .boundary = PERIODIC, .flatten = 30, .lumped = true},
        {3, 16, .boundary = NEUMANN, .flatten = 30, .stretch = 2, .graded = true},
        {3, 16, .boundary = NEUMANN, .flatten = 30, .graded = true, .lumped = true},
        {3, 12, .boundary = NEUMANN, .flatten = 30, .lumped = true},
        {3, 16, .boundary = DIRICHLET, .stretch = 30},
    };
    for (int i = 0; i < COUNT(boxes); i++)
        check(boxes[i], "multigrid", 1e-8, 13, MPI_COMM_WORLD);
}

static void a_part_of_the_ranks_can_solve(void **state)
{
    (void)state;
    int rank;
    MPI_Comm part;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_split(MPI_COMM_WORLD, rank == 0, -rank, &part);
    check((Box){2, rank ? 40 : 50, .boundary = PERIODIC}, "multigrid", 1e-8, 11, part);
    check((Box){2, rank ? 8 : 9, .boundary = PERIODIC}, "direct", 1e-5, 1, part);
    MPI_Comm_free(&part);
}

static void a_second_solver_gives_the_same_bits(void **state)
{
    (void)state;
    for (int cells = 8; cells <= 16; cells += 8) {
        const Box box = {3, cells, .boundary = PERIODIC};
        Problem p = problem_create(box, MPI_COMM_WORLD), q = problem_create(box, MPI_COMM_WORLD);
        double *b = random_rhs(&p, 4), *x = NEW(double, p.n_nodes), *y = NEW(double, p.n_nodes);
        precondition(&p, b, x);
        precondition(&q, x, y); /* leaves no trace */
        precondition(&q, b, y);
        assert_memory_equal(x, y, p.n_nodes * sizeof *x);
        free(b);
        free(x);
        free(y);
        problem_free(&p);
        problem_free(&q);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(small_problems_are_solved_at_once),
        cmocka_unit_test(large_problems_need_few_iterations),
        cmocka_unit_test(stretched_cells_need_few_iterations),
        cmocka_unit_test(a_part_of_the_ranks_can_solve),
        cmocka_unit_test(a_second_solver_gives_the_same_bits),
    };
    return RUN_TESTS(tests);
}
