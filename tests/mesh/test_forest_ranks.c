/* Refining, adapting, partitioning and restoring a forest, beside the same forest on one rank. */
#include "base/memory.h"
#include "mesh/elements.h"
#include "tests/support/harness.h"
#include "tests/support/meshes.h"

#include <string.h>

static const Origin CHECKPOINT = {"checkpoint.h5", 0};

static Forest *whole_forest(const CoarseMesh *coarse, const MeshSettings *settings)
{
    Error error = {0};
    Forest *forest = forest_create(coarse, settings, MPI_COMM_SELF, &error);
    assert_non_null(forest);
    return forest;
}

static void assert_part_of(const Forest *part, const Forest *whole)
{
    assert_int_equal(part->n_global_cells, whole->n_cells);
    assert_memory_equal(part->cells, whole->cells + part->first_cell, part->n_cells * sizeof(Cell));
}

static bool contains(Cell outer, Cell inner)
{
    bool inside = outer.tree == inner.tree && outer.level <= inner.level;
    for (int d = 0; inside && d < 3; d++)
        inside = inner.position[d] >> (inner.level - outer.level) == outer.position[d];
    return inside;
}

/* Walks both lists as a transfer of data would; returns how many families were merged. */
static int walk_in_step(const Forest *old, const int8_t *marks, const Forest *new)
{
    const int n_children = 1 << old->dim;
    int32_t i = 0, j = 0, merged = 0;
    while (i < old->n_cells && j < new->n_cells) {
        const int change = new->cells[j].level - old->cells[i].level;
        assert_true(abs(change) <= 1 && change >= marks[i]);
        for (int child = 0; child < (change ? n_children : 1); child++)
            assert_true(change < 0
                            ? contains(new->cells[j], old->cells[i + child]) && marks[i + child] < 0
                            : contains(old->cells[i], new->cells[j + child]));
        merged += change < 0;
        i += change < 0 ? n_children : 1;
        j += change > 0 ? n_children : 1;
    }
    assert_true(i == old->n_cells && j == new->n_cells);
    return merged;
}

static void assert_same_topology(const Forest *first, const Forest *second)
{
    const Topology *a = &first->topology, *b = &second->topology;
    const size_t n_uses = (size_t)first->n_cells * power(3, first->dim);
    assert_int_equal(first->first_cell, second->first_cell);
    assert_int_equal(first->n_cells, second->n_cells);
    assert_int_equal(a->n_owned, b->n_owned);
    assert_memory_equal(a->cell_entities, b->cell_entities, n_uses * sizeof(int32_t));
    assert_memory_equal(a->cell_orientations, b->cell_orientations, n_uses);
    assert_memory_equal(a->cell_hanging, b->cell_hanging, first->n_cells * sizeof(uint32_t));
}

/* The last rank gives all the cells, or each gives an equal run that cuts through families. */
static Forest *restore(const CoarseMesh *coarse, const Cell *cells, int32_t count, bool spread,
                       Error *error)
{
    int rank, n_ranks;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &n_ranks);
    const int32_t first = spread ? count * rank / n_ranks : 0;
    const int32_t end = spread || rank == n_ranks - 1 ? count * (rank + 1) / n_ranks : 0;
    return forest_from_cells(coarse, cells + first, end - first, MPI_COMM_WORLD, CHECKPOINT, error);
}

/* Adapts the spread forest and the whole one alike. */
static int adapt_both(Forest **part, Forest **whole, uint64_t *seed)
{
    int8_t *marks = NEW(int8_t, (*whole)->n_cells);
    for (int32_t i = 0; i < (*whole)->n_cells; i++) {
        const double chance = (harness_random(seed) + 1) / 2;
        marks[i] = (int8_t)(chance * (*whole)->n_cells < 4 ? 1 : chance > 0.97 ? 0 : -1);
    }
    const int8_t *own_marks = marks + (*part)->first_cell;
    Forest *new_part = meshes_adapt(*part, own_marks), *new_whole = meshes_adapt(*whole, marks);
    walk_in_step(*part, own_marks, new_part);
    const int merged = walk_in_step(*whole, marks, new_whole);
    assert_part_of(new_part, new_whole);

    const int32_t n_before = new_part->n_cells;
    Cell *moved = memcpy(NEW(Cell, n_before), new_part->cells, n_before * sizeof(Cell));
    forest_partition(new_part);
    forest_partition(new_whole);
    moved = leaves_follow(new_part, n_before, moved, sizeof(Cell));
    assert_part_of(new_part, new_whole);
    assert_memory_equal(moved, new_part->cells, new_part->n_cells * sizeof(Cell));
    free(moved);
    free(marks);
    forest_free(*part);
    forest_free(*whole);
    *part = new_part;
    *whole = new_whole;
    return merged;
}

static void adapting_and_restoring_do_not_depend_on_history_or_ranks(void **state)
{
    (void)state;
    for (int dim = 2; dim <= 3; dim++) {
        MeshSettings settings = meshes_box(dim, 2, 2, 1);
        meshes_scramble(&settings, 3);
        settings.periodic[0] = settings.periodic[dim - 1] = true;
        settings.refine = 1;
        CoarseMesh *coarse = meshes_coarse(&settings);
        Forest *part = meshes_forest(coarse, &settings), *whole = whole_forest(coarse, &settings);
        uint64_t seed = 1;
        int merged = 0;
        for (int round = 0; round < 8; round++) {
            merged += adapt_both(&part, &whole, &seed);
            Error error = {0};
            Forest *restored = restore(coarse, whole->cells, whole->n_cells, round % 2, &error);
            assert_string_equal(error.message, "");
            assert_same_topology(restored, part);
            forest_free(restored);
        }
        assert_true(merged > 5);
        forest_free(part);
        forest_free(whole);
        coarse_free(coarse);
        meshes_release(&settings);
    }
}

static void a_small_region_in_a_large_cell_is_found(void **state)
{
    (void)state;
    for (int dim = 2; dim <= 3; dim++) {
        MeshSettings settings = meshes_box(dim, 1, 1, 1);
        settings.map = meshes_formula(dim == 2 ? "2*x, y" : "2*x, y, z - 0.41");
        meshes_refine(&settings, "(x - 0.74)^2 + (y - 0.62)^2 + z^2 < 0.02^2", 4);
        CoarseMesh *coarse = meshes_coarse(&settings);
        Forest *part = meshes_forest(coarse, &settings), *whole = whole_forest(coarse, &settings);
        assert_part_of(part, whole);
        const Cell centre = {0, 4, {5, 9, dim == 2 ? 0 : 6}};
        int found = 0;
        for (int32_t i = 0; i < whole->n_cells; i++) {
            found += contains(centre, whole->cells[i]);
            assert_true(whole->cells[i].level <= 4);
        }
        assert_int_equal(found, 1);
        assert_true(whole->n_cells < power(16, dim) / 3);
        forest_free(part);
        forest_free(whole);
        coarse_free(coarse);
        meshes_release(&settings);
    }
}

static void refinement_stops_at_the_deepest_level(void **state)
{
    (void)state;
    MeshSettings settings = meshes_box(3, 1, 1, 1);
    meshes_refine(&settings, "x + y + z == 0", MESH_MAX_LEVEL);
    CoarseMesh *coarse = meshes_coarse(&settings);
    Forest *forest = meshes_forest(coarse, &settings);
    assert_int_equal(forest->n_global_cells, 1 + 7 * MESH_MAX_LEVEL);
    int8_t marks[1 + 7 * MESH_MAX_LEVEL];
    memset(marks, 1, sizeof marks);
    Forest *finer = meshes_adapt(forest, marks);
    assert_int_equal(finer->n_global_cells, 8 * forest->n_global_cells - 7 * 8);
    forest_free(finer);
    forest_free(forest);
    coarse_free(coarse);
    meshes_release(&settings);
}

static void too_much_refinement_is_refused(void **state)
{
    (void)state;
    static const struct {
        int refine, level;
        const char *where, *message;
    } cases[] = {{19, 0, "1", "a:2: the level of refinement must be from 0 to 18"},
                 {-1, 0, "1", "not -1"},
                 {18, 0, "1", "a:2: a mesh of 1.845e+19 cells needs about"},
                 {0, 19, "1", "case.ini:7: the level"},
                 {0, 1, "x > 0, y > 0", "one condition"}};
    for (int i = 0; i < COUNT(cases); i++) {
        MeshSettings settings = meshes_box(3, 16, 8, 8);
        settings.refine = cases[i].refine;
        settings.refine_origin = (Origin){"a", 2};
        meshes_refine(&settings, cases[i].where, cases[i].level);
        CoarseMesh *coarse = meshes_coarse(&settings);
        Error error = {0};
        assert_null(forest_create(coarse, &settings, MPI_COMM_WORLD, &error));
        meshes_assert_error(&error, cases[i].message);
        coarse_free(coarse);
        meshes_release(&settings);
    }
}

static void assert_damaged(const CoarseMesh *coarse, const Cell *cells, int32_t count,
                           const char *message)
{
    Error error = {0};
    assert_null(restore(coarse, cells, count, true, &error));
    meshes_assert_error(&error, message);
}

static void damaged_leaves_are_refused(void **state)
{
    (void)state;
    const MeshSettings settings = meshes_box(2, 2, 1, 0);
    CoarseMesh *coarse = meshes_coarse(&settings);
    const Cell good[] = {{0}, {1, 1, {0, 0}}, {1, 1, {1, 0}}, {1, 1, {0, 1}}, {1, 1, {1, 1}}};
    for (int32_t count = 0; count < COUNT(good); count++)
        assert_damaged(coarse, good, count, "checkpoint.h5: the cells do not fit the mesh");
    const int32_t flips[] = {1, 2, 64, INT32_MIN};
    for (int word = 0; word < (int)(sizeof good / (sizeof(int32_t))); word++)
        for (int f = 0; f < COUNT(flips); f++) {
            int32_t words[sizeof good / (sizeof(int32_t))];
            Cell cells[COUNT(good)];
            memcpy(words, good, sizeof good);
            words[word] ^= flips[f];
            memcpy(cells, words, sizeof good);
            assert_damaged(coarse, cells, COUNT(cells), "do not fit the mesh");
        }
    const Cell steep[] = {{0},     {1, 2, {0, 0}}, {1, 2, {1, 0}}, {1, 2, {0, 1}}, {1, 2, {1, 1}},
                          good[2], good[3],        good[4]};
    assert_damaged(coarse, steep, COUNT(steep), "more than one level");
    coarse_free(coarse);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(adapting_and_restoring_do_not_depend_on_history_or_ranks),
        cmocka_unit_test(a_small_region_in_a_large_cell_is_found),
        cmocka_unit_test(refinement_stops_at_the_deepest_level),
        cmocka_unit_test(too_much_refinement_is_refused),
        cmocka_unit_test(damaged_leaves_are_refused),
    };
    return RUN_TESTS(tests);
}
