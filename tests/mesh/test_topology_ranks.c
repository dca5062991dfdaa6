/* The topology against geometry: nodes are the same exactly when their points are. */
#include "base/memory.h"
#include "mesh/elements.h"
#include "tests/support/harness.h"
#include "tests/support/meshes.h"

#include <math.h>
#include <string.h>

enum { DEGREE = 4, N = DEGREE + 1, INNER = DEGREE - 1 };

/* A node of an entity, with its point in whole units of the periodic unit box. */
typedef struct {
    int64_t id, point[3];
} Node;

static void *gather(const void *data, int bytes, int *total)
{
    int n_ranks;
    MPI_Comm_size(MPI_COMM_WORLD, &n_ranks);
    int *counts = NEW(int, n_ranks), *starts = NEW(int, n_ranks + 1);
    MPI_Allgather(&bytes, 1, MPI_INT, counts, 1, MPI_INT, MPI_COMM_WORLD);
    for (int rank = 0; rank < n_ranks; rank++)
        starts[rank + 1] = starts[rank] + counts[rank];
    *total = starts[n_ranks];
    char *all = NEW(char, *total);
    MPI_Allgatherv(data, bytes, MPI_BYTE, all, counts, starts, MPI_BYTE, MPI_COMM_WORLD);
    free(counts);
    free(starts);
    return all;
}

/* Numbers the owned entities, and takes the others' numbers from their one owner. */
static int64_t *global_ids(const Topology *topology)
{
    int rank;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    int64_t *ids = NEW(int64_t, topology->n_entities);
    for (int32_t e = 0; e < topology->n_owned; e++)
        ids[e] = ((int64_t)rank << 32) + e + 1;
    for (int n = 0; n < topology->n_neighbours; n++) {
        const Neighbour *other = &topology->neighbours[n];
        assert_true(other->rank != rank && (n == 0 || other[-1].rank < other->rank));
        int64_t *values = NEW(int64_t, other->n_shared);
        for (int32_t i = 0; i < other->n_shared; i++)
            values[i] = other->shared[i] < topology->n_owned ? ids[other->shared[i]] : 0;
        MPI_Sendrecv_replace(values, other->n_shared, MPI_INT64_T, other->rank, 0, other->rank, 0,
                             MPI_COMM_WORLD, MPI_STATUS_IGNORE);
        for (int32_t i = 0; i < other->n_shared; i++)
            if (values[i]) {
                assert_int_equal(ids[other->shared[i]], 0);
                ids[other->shared[i]] = values[i];
            }
        free(values);
    }
    for (int32_t e = 0; e < topology->n_entities; e++)
        assert_int_not_equal(ids[e], 0);
    return ids;
}

static int compare_ids(const void *a, const void *b)
{
    const int64_t x = *(const int64_t *)a, y = *(const int64_t *)b;
    return (x > y) - (x < y);
}

static int compare_points(const void *a, const void *b)
{
    return memcmp(((const Node *)a)->point, ((const Node *)b)->point, 3 * sizeof(int64_t));
}

/* Each entity is listed once for every other rank that holds it, in the same order on both. */
static void check_neighbours(const Topology *topology, const int64_t *ids)
{
    int bytes;
    int64_t *all = gather(ids, topology->n_entities * (int)sizeof *ids, &bytes);
    const int total = bytes / (int)sizeof *ids;
    qsort(all, total, sizeof *all, compare_ids);
    int *holders = NEW(int, topology->n_entities);
    for (int n = 0; n < topology->n_neighbours; n++) {
        const Neighbour *other = &topology->neighbours[n];
        int64_t *values = NEW(int64_t, other->n_shared);
        for (int32_t i = 0; i < other->n_shared; i++)
            values[i] = ids[other->shared[i]];
        MPI_Sendrecv_replace(values, other->n_shared, MPI_INT64_T, other->rank, 0, other->rank, 0,
                             MPI_COMM_WORLD, MPI_STATUS_IGNORE);
        for (int32_t i = 0; i < other->n_shared; i++) {
            assert_int_equal(values[i], ids[other->shared[i]]);
            holders[other->shared[i]]++;
        }
        free(values);
    }
    for (int32_t e = 0; e < topology->n_entities; e++) {
        const int64_t *found = bsearch(&ids[e], all, total, sizeof *all, compare_ids);
        while (found > all && found[-1] == ids[e])
            found--;
        int count = 0;
        while (found + count < all + total && found[count] == ids[e])
            count++;
        assert_int_equal(count, holders[e] + 1);
    }
    free(holders);
    free(all);
}

static int64_t node_id(const Forest *forest, const int64_t *ids, int32_t cell, int node, int *slot)
{
    int inner[3] = {0}, n_inner = 0;
    *slot = 0;
    for (int d = 0; d < forest->dim; d++, node /= N) {
        const int i = node % N, part = (i > 0) + (i == DEGREE);
        *slot += part * power(3, d);
        if (part == 1)
            inner[n_inner++] = i - 1;
    }
    const int use = cell * power(3, forest->dim) + *slot;
    const int32_t entity = forest->topology.cell_entities[use];
    const int orientation = forest->topology.cell_orientations[use];
    assert_int_equal(forest->topology.entity_dim[entity], n_inner);
    const int i = orientation & 1 ? INNER - 1 - inner[0] : inner[0];
    const int j = orientation & 2 ? INNER - 1 - inner[1] : inner[1];
    return 100 * ids[entity] + (orientation & 4 ? j + INNER * i : i + INNER * j) +
           INNER * INNER * inner[2];
}

static void list_nodes(const Forest *forest, const bool periodic[3], const int64_t *ids,
                       int32_t index, Node *nodes)
{
    /* No node of a child falls on one of its parent's by chance. */
    static const double abscissae[N] = {0, 0.1875, 0.5, 0.8125, 1};
    const int64_t unit = 15 << 24;
    const Cell cell = forest->cells[index];
    const Cell parent = {cell.tree,
                         cell.level - (cell.level > 0),
                         {cell.position[0] / 2, cell.position[1] / 2, cell.position[2] / 2}};
    double points[2][N * N * N][3];
    coarse_cell_points(forest->coarse, cell, N, abscissae, points[0]);
    coarse_cell_points(forest->coarse, parent, N, abscissae, points[1]);
    for (int node = 0; node < power(N, forest->dim); node++) {
        int slot;
        nodes[node].id = node_id(forest, ids, index, node, &slot);
        const double *x = points[forest->topology.cell_hanging[index] >> slot & 1][node];
        for (int c = 0; c < 3; c++)
            nodes[node].point[c] = llround(x[c] * (double)unit) % (periodic[c] ? unit : 2 * unit);
    }
}

/* V - E + F - C is 1 for a box and 0 once it is periodic; a node left hanging would spoil it. */
static void check_euler_characteristic(const Topology *topology, const bool periodic[3])
{
    int sum = 0;
    for (int32_t e = 0; e < topology->n_owned; e++)
        sum += topology->entity_dim[e] % 2 ? -1 : 1;
    MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_INT, MPI_SUM, MPI_COMM_WORLD);
    assert_int_equal(sum, !(periodic[0] || periodic[1] || periodic[2]));
}

static void check_geometry(const Forest *forest, const bool periodic[3])
{
    int64_t *ids = global_ids(&forest->topology);
    check_neighbours(&forest->topology, ids);
    check_euler_characteristic(&forest->topology, periodic);
    const int per_cell = power(N, forest->dim);
    Node *own = NEW(Node, forest->n_cells * per_cell);
    for (int32_t cell = 0; cell < forest->n_cells; cell++)
        list_nodes(forest, periodic, ids, cell, own + cell * per_cell);
    int bytes;
    Node *all = gather(own, forest->n_cells * per_cell * (int)sizeof *own, &bytes);
    const int total = bytes / (int)sizeof *all;
    for (int pass = 0; forest->first_cell == 0 && pass < 2; pass++) {
        qsort(all, total, sizeof *all, pass ? compare_points : compare_ids);
        for (int i = 1; i < total; i++)
            assert_int_equal(all[i].id == all[i - 1].id, !compare_points(&all[i], &all[i - 1]));
    }
    free(all);
    free(own);
    free(ids);
}

static int count_turned(const Forest *forest)
{
    int count = 0;
    for (int i = 0; i < forest->n_cells * power(3, forest->dim); i++)
        count += forest->topology.cell_orientations[i] != 0;
    MPI_Allreduce(MPI_IN_PLACE, &count, 1, MPI_INT, MPI_SUM, MPI_COMM_WORLD);
    return count;
}

/* Checks the roots, and again after refining towards a corner and at random. Returns how many slots
 * have an orientation other than 0. */
static int check_refined(MeshSettings settings, int n_periodic, uint64_t seed)
{
    for (int d = 0; d < n_periodic; d++)
        settings.periodic[(d + seed) % settings.box_dim] = true;
    CoarseMesh *coarse = meshes_coarse(&settings);
    Forest *forest = meshes_forest(coarse, &settings);
    check_geometry(forest, settings.periodic);
    const int turned_roots = count_turned(forest);
    for (int round = 0; round < 7 - settings.box_dim; round++) {
        int8_t *marks = NEW(int8_t, forest->n_cells);
        for (int64_t i = 0; i < forest->n_global_cells; i++) {
            const bool chosen = (harness_random(&seed) + 1) * (double)forest->n_global_cells < 4;
            if (i >= forest->first_cell && i < forest->first_cell + forest->n_cells)
                marks[i - forest->first_cell] = (int8_t)(chosen || i == 0);
        }
        Forest *finer = meshes_adapt(forest, marks);
        forest_partition(finer);
        forest_free(forest);
        free(marks);
        forest = finer;
    }
    check_geometry(forest, settings.periodic);
    const int turned = turned_roots + count_turned(forest);
    forest_free(forest);
    coarse_free(coarse);
    meshes_release(&settings);
    return turned;
}

static void boxes_are_conforming_and_never_turned(void **state)
{
    (void)state;
    for (int dim = 2; dim <= 3; dim++)
        for (int n_periodic = 0; n_periodic <= dim; n_periodic++) {
            assert_int_equal(check_refined(meshes_box(dim, 1, 1, 1), n_periodic, 1), 0);
            assert_int_equal(check_refined(meshes_box(dim, 3, 2, 1), n_periodic, 2), 0);
        }
}

static void rotated_trees_are_conforming(void **state)
{
    (void)state;
    static const int shapes[][3] = {{2, 2, 2}, {1, 1, 1}, {3, 2, 1}};
    uint64_t seed = 0;
    int turned = 0;
    for (int dim = 2; dim <= 3; dim++)
        for (int n_periodic = 0; n_periodic <= dim; n_periodic++)
            for (int i = 0; i < (dim == 2 || n_periodic >= 2 ? COUNT(shapes) : 1); i++) {
                const int *cells = shapes[i];
                MeshSettings settings = meshes_box(dim, cells[0], cells[1], cells[2]);
                meshes_scramble(&settings, ++seed);
                turned += check_refined(settings, n_periodic, seed);
            }
    assert_true(turned > 1000);
}

static void rotated_trees_are_aligned_unless_kept(void **state)
{
    (void)state;
    for (int dim = 2; dim <= 3; dim++) {
        MeshSettings settings = meshes_box(dim, 3, 2, 2);
        meshes_scramble(&settings, 5);
        settings.keep_numbering = false;
        assert_int_equal(check_refined(settings, 2, 5), 0);
    }
}

static void one_cell_leaves_ranks_empty(void **state)
{
    (void)state;
    for (int dim = 2; dim <= 3; dim++)
        for (int n_periodic = 0; n_periodic <= dim; n_periodic++) {
            MeshSettings settings = meshes_box(dim, 1, 1, 1);
            for (int d = 0; d < n_periodic; d++)
                settings.periodic[d] = true;
            CoarseMesh *coarse = meshes_coarse(&settings);
            Forest *forest = meshes_forest(coarse, &settings);
            assert_int_equal(forest->topology.n_entities,
                             forest->n_cells * power(2, n_periodic) * power(3, dim - n_periodic));
            check_geometry(forest, settings.periodic);
            forest_free(forest);
            coarse_free(coarse);
        }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(boxes_are_conforming_and_never_turned),
        cmocka_unit_test(rotated_trees_are_conforming),
        cmocka_unit_test(rotated_trees_are_aligned_unless_kept),
        cmocka_unit_test(one_cell_leaves_ranks_empty),
    };
    return RUN_TESTS(tests);
}
