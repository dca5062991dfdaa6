/* Properties of seeded random sequences of refining and coarsening. */
#include "adapt/marks.h"
#include "base/memory.h"
#include "fem/transfer.h"
#include "mesh/leaves.h"
#include "tests/support/grids.h"
#include "tests/support/harness.h"

#include <malloc.h>

enum { ROUNDS = 5, COMPONENTS = 2 };

static const int FEATURES[] = {0, MESH_CURVED | MESH_HANGING,
                               MESH_CURVED | MESH_PERIODIC | MESH_ROTATED};

typedef struct {
    TestMesh *mesh;
    Grid *grid;
    NamedField field;
} Sample;

static Sample sample_create(int dim, int features, int degree)
{
    Sample sample = {grids_mesh(grids_settings(dim, 5 - dim, features))};
    sample.grid = grids_create(sample.mesh, degree, BACKEND_AUTO);
    sample.field =
        (NamedField){"", sample.grid->space, grids_random(sample.grid, COMPONENTS, 1), COMPONENTS};
    return sample;
}

static void sample_release(Sample *sample)
{
    free(sample->field.values);
    grid_free(sample->grid);
    grids_mesh_free(sample->mesh);
}

/* The same on any ranks, and for all cells of a family if `shift` is 1. */
static double draw(Cell cell, int shift, uint64_t seed)
{
    seed = seed * 1009 + (uint64_t)cell.tree * 31 + cell.level;
    for (int d = 0; d < 3; d++) {
        harness_random(&seed);
        seed = (seed ^ seed >> 29) + (cell.position[d] >> shift);
    }
    harness_random(&seed);
    return harness_random(&seed);
}

static int8_t *random_marks(const Forest *forest, uint64_t seed)
{
    int8_t *marks = NEW(int8_t, forest->n_cells);
    for (int32_t c = 0; c < forest->n_cells; c++) {
        const Cell cell = forest->cells[c];
        const bool split = cell.level < 5 - forest->dim && draw(cell, 0, seed) > 0.6;
        marks[c] = (int8_t)(cell.level > 0 && draw(cell, 1, ~seed) > 0 ? -1 : split);
    }
    return marks;
}

static double largest_gap(const NamedField *field, const double *expected)
{
    const Cells *cells = field->space->cells;
    double *values = transfer_out(field), gap = 0;
    for (int i = 0; i < cells->forest->n_cells * field->components * field->space->size; i++)
        gap = fmax(gap, isfinite(values[i]) ? fabs(values[i] - expected[i]) : INFINITY);
    free(values);
    cells_reduce(cells, &gap, 1, MPI_MAX);
    return gap;
}

/* Uses up the marks. Returns by how much the new field, which is continuous by construction,
 * differs from what each cell got on its own. */
static double adapt(Sample *sample, int8_t *marks)
{
    const int degree = sample->field.space->degree;
    Forest *old = sample->mesh->forest;
    sample->mesh->forest = meshes_adapt(old, marks);
    Transfer *transfer = transfer_create(old, sample->mesh->forest);
    double *values = transfer_apply(transfer, degree, COMPONENTS, transfer_out(&sample->field));
    transfer_free(transfer);
    free(sample->field.values);
    grid_free(sample->grid);
    forest_free(old);
    sample->grid = grids_create(sample->mesh, degree, BACKEND_AUTO);
    sample->field.space = sample->grid->space;
    sample->field.values = field_create(sample->grid->space, COMPONENTS);
    transfer_in(&sample->field, values);
    const double gap = largest_gap(&sample->field, values);
    free(values);
    free(marks);
    return gap;
}

static int8_t *uniform_marks(const Forest *forest, int8_t mark)
{
    int8_t *marks = NEW(int8_t, forest->n_cells);
    for (int32_t c = 0; c < forest->n_cells; c++)
        marks[c] = mark;
    return marks;
}

/* Pure refinement changes nothing, so any jump in the field would show as a gap. */
static void refine_and_return(Sample *sample)
{
    const int64_t n_cells = sample->mesh->forest->n_global_cells;
    double *before = transfer_out(&sample->field);
    assert_below(adapt(sample, uniform_marks(sample->mesh->forest, 1)), 1e-12);
    adapt(sample, uniform_marks(sample->mesh->forest, -1));
    assert_int_equal(sample->mesh->forest->n_global_cells, n_cells);
    assert_below(largest_gap(&sample->field, before), 1e-12);
    free(before);
}

static void fields_stay_continuous_and_come_back(void **state)
{
    (void)state;
    for (int dim = 2; dim <= 3; dim++)
        for (int k = 0; k < COUNT(FEATURES); k++) {
            Sample sample = sample_create(dim, FEATURES[k], 2 + (k + dim) % 3);
            const int64_t n_cells = sample.mesh->forest->n_global_cells;
            for (int round = 0; round < ROUNDS; round++) {
                adapt(&sample, random_marks(sample.mesh->forest, 10 * k + round));
                assert_close(sample.grid->geometry->volume, 1, 1e-8);
                if (dim == 2 || round == ROUNDS - 1)
                    refine_and_return(&sample);
            }
            assert_true(sample.mesh->forest->n_global_cells > n_cells);
            sample_release(&sample);
        }
}

static void polynomials_are_kept(void **state)
{
    (void)state;
    static const int degrees[][2] = {{2, 1}, {2, 4}, {2, 12}, {3, 1}, {3, 2}, {3, 5}};
    for (int k = 0; k < COUNT(degrees); k++) {
        const int degree = degrees[k][1];
        Sample sample = sample_create(degrees[k][0], MESH_ROTATED, degree);
        char *formula =
            memory_format("((x - 0.3)*(y + 0.1)*(1 - z))^%d, (x - y + z)^%d", degree, degree);
        free(sample.field.values);
        sample.field.values = grids_field(sample.grid, formula);
        for (int round = 0; round < ROUNDS; round++) {
            assert_below(adapt(&sample, random_marks(sample.mesh->forest, 7 * k + round)), 1e-12);
            double *exact = grids_field(sample.grid, formula);
            assert_below(grids_difference(sample.grid->space, 2, sample.field.values, exact),
                         1e-12);
            free(exact);
        }
        free(formula);
        sample_release(&sample);
    }
}

/* p4est must find nothing to add to the marks. */
static void follow_readings(TestMesh *mesh, const AdaptSettings *settings, uint64_t seed)
{
    Forest *forest = mesh->forest;
    const int32_t n = forest->n_cells;
    Readings readings = {NEW(double, n), NEW(double, n)};
    double *base_levels = NEW(double, n);
    for (int32_t c = 0; c < n; c++)
        readings.own[c] = readings.merged[c] = exp(40 * (draw(forest->cells[c], 0, seed) - 0.8));
    int8_t *marks = marks_choose(forest, settings, &readings, base_levels, 0);
    if (marks) {
        Forest *unchecked = leaves_change(forest, marks);
        mesh->forest = meshes_adapt(forest, marks);
        assert_int_equal(mesh->forest->n_global_cells, unchecked->n_global_cells);
        forest_partition(mesh->forest);
        forest_free(unchecked);
        forest_free(forest);
    }
    readings_release(&readings);
    free(base_levels);
    free(marks);
}

static void marks_are_balanced_and_keep_the_budget(void **state)
{
    (void)state;
    for (int k = 0; k < 4; k++) {
        const int dim = 2 + k % 2;
        TestMesh *mesh =
            grids_mesh(grids_settings(dim, 3, (k >= 2) * (MESH_PERIODIC | MESH_ROTATED)));
        const AdaptSettings settings = {.tolerance = 1,
                                        .max_cells = dim == 2 ? 300 : 1500,
                                        .max_level = 6,
                                        .has_margin = true,
                                        .margin = k % 3 == 0};
        int64_t most = 0;
        for (int round = 0; round < 2 * ROUNDS; round++) {
            follow_readings(mesh, &settings, 100 * k + round);
            most = mesh->forest->n_global_cells > most ? mesh->forest->n_global_cells : most;
        }
        assert_in_range(most, settings.max_cells / 2, settings.max_cells);
        grids_mesh_free(mesh);
    }
}

static double bytes_in_use(void)
{
    const struct mallinfo2 heap = mallinfo2();
    return (double)(heap.uordblks + heap.hblkhd);
}

/* MPI and the allocator keep some blocks for themselves, but not one for each adaptation. */
static void nothing_leaks(void **state)
{
    (void)state;
    double settled = 0;
    for (int repeat = 0; repeat < 30; repeat++) {
        Sample sample = sample_create(2, MESH_CURVED | MESH_PERIODIC, 2);
        for (int round = 0; round < ROUNDS; round++)
            adapt(&sample, random_marks(sample.mesh->forest, round));
        sample_release(&sample);
        settled = repeat == 9 ? bytes_in_use() : settled;
    }
    assert_below(bytes_in_use() - settled, 20 * ROUNDS * 100);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(fields_stay_continuous_and_come_back),
        cmocka_unit_test(polynomials_are_kept),
        cmocka_unit_test(marks_are_balanced_and_keep_the_budget),
        cmocka_unit_test(nothing_leaks),
    };
    return RUN_TESTS(tests);
}
