/* The coarse mesh that the ranks of a machine share. */
#include "mesh/coarse.h"
#include "tests/support/harness.h"
#include "tests/support/meshes.h"

#include <stdlib.h>

static void the_shared_mesh_is_the_same_and_counts_once(void **state)
{
    (void)state;
    MeshSettings box = meshes_box(3, 9, 8, 7);
    box.map = meshes_formula("x, y + 0.1*sin(2*pi*x), z");
    box.periodic[0] = true;
    const MeshSettings all[] = {box, {.file = "cases/meshes/pipe-tetrahedra.msh"}};
    int n_ranks;
    MPI_Comm_size(MPI_COMM_WORLD, &n_ranks);
    for (int k = 0; k < 2; k++) {
        Error error = {0};
        CoarseMesh *own = coarse_create_shared(&all[k], MPI_COMM_SELF, &error);
        CoarseMesh *shared = coarse_create_shared(&all[k], MPI_COMM_WORLD, &error);
        assert_true((shared->block != NULL) == (n_ranks > 1));
        assert_true(shared->bytes_in_all == own->bytes_in_all);
        assert_true(own->bytes_on_machine > 300 * own->n_trees);
        assert_true(coarse_fingerprint(shared) == coarse_fingerprint(own));
        assert_true(coarse_volume(shared) == coarse_volume(own));
        assert_true(coarse_is_joined(shared, "xmax") == (k == 0));
        for (int b = 0; b < own->n_boundaries; b++) {
            assert_string_equal(shared->boundary_names[b], own->boundary_names[b]);
            assert_true(coarse_boundary_area(shared, b) == coarse_boundary_area(own, b));
        }
        assert_string_equal(k ? shared->remarks : "", k ? own->remarks : "");
        coarse_free(own);
        coarse_free(shared);
    }
    meshes_release(&box);
}

static void every_rank_gets_the_error(void **state)
{
    (void)state;
    Error error = {0};
    assert_null(coarse_create_shared(&(MeshSettings){.file = "none.msh"}, MPI_COMM_WORLD, &error));
    meshes_assert_error(&error, "cannot read the mesh none.msh");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_shared_mesh_is_the_same_and_counts_once),
        cmocka_unit_test(every_rank_gets_the_error),
    };
    return RUN_TESTS(tests);
}
