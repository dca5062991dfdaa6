#include "tests/case/cases.h"

#define WALLS "[boundary walls]\non = ymin, YMAX\ntype = wall\n"
#define CHANNEL MINIMAL WALLS "[mesh]\nperiodic = x\n"

static void assert_not_bound(const char *text, const char *start, const char *cause)
{
    Case *c = read_text(text, NULL);
    Error error = {0};
    CoarseMesh *mesh = coarse_create(&c->mesh, &error);
    assert_string_equal(error.message, "");
    assert_false(case_bind(c, mesh, &error));
    assert_problem(&error, start, cause);
    coarse_free(mesh);
    case_free(c);
}

static void names_become_ids(void **state)
{
    (void)state;
    Case *c = read_text(MINIMAL WALLS "[boundary xmin]\ntype = periodic\npartner = xmax\n"
                                      "[boundary xmax]\ntype = periodic\npartner = xmin\n"
                                      "[force ymax]\n[force both]\non = \"ymax, ymin\"\n",
                        NULL);
    Error error = {0};
    CoarseMesh *mesh = coarse_create(&c->mesh, &error);
    assert_true(mesh && case_bind(c, mesh, &error));
    const BoundarySet *walls = &c->flow.boundaries[0].on;
    assert_true(walls->n_ids == 2 && c->flow.boundaries[1].on.n_ids == 0);
    assert_string_equal(mesh->boundary_names[walls->ids[0]], "ymin");
    assert_string_equal(mesh->boundary_names[walls->ids[1]], "ymax");
    assert_int_equal(c->measure.forces[0].on.ids[0], walls->ids[1]);
    assert_int_equal(c->measure.forces[1].on.ids[1], walls->ids[0]);
    coarse_free(mesh);
    case_free(c);
}

static void every_boundary_gets_one_condition(void **state)
{
    (void)state;
    assert_not_bound(MINIMAL WALLS "[boundary xmin]\ntype = slip",
                     "a.ini:4: ", "'xmax' has no condition");
    assert_not_bound(MINIMAL WALLS "[boundary a]\non = xmin, xmaxx\ntype = slip",
                     "a.ini:13: ", "did you mean 'xmax'?");
    assert_not_bound(CHANNEL "[boundary ymin]\ntype = slip",
                     "a.ini:14: ", "[boundary walls] at line 9");
    assert_not_bound(CHANNEL "[boundary xmin]\ntype = slip", "a.ini:14: ", "joined periodically");
    assert_not_bound(CHANNEL "[boundary XMin]\ntype = slip", "a.ini:14: ", "joined periodically");
    assert_not_bound(CHANNEL "[force f]\non = ymin, Ymin", "a.ini:15: ", "listed twice");
    assert_not_bound(CHANNEL "[force hull]", "a.ini:14: ", "choose from ymin, ymax");
}

static void a_mesh_file_sets_the_length_of_vectors(void **state)
{
    (void)state;
    Case *box = read_text(CHANNEL, NULL);
    Case *c = read_text(CHANNEL, SET("mesh.file=a.msh", "flow.force=1,0,0"));
    Error error = {0};
    CoarseMesh *mesh = coarse_create(&box->mesh, &error);
    assert_false(case_bind(c, mesh, &error));
    assert_problem(&error, "--set flow.force", "2 values for this 2D mesh");
    coarse_free(mesh);
    case_free(c);
    case_free(box);
}

static void boundary_mistakes_come_with_the_others(void **state)
{
    (void)state;
    Error error = {0};
    assert_null(
        case_read("tests/case/full.ini", SET("time.end=0", "boundary.lid.on=ymaxx"), 2, &error));
    assert_non_null(strstr(error.message, "'end' must be above 0"));
    assert_non_null(strstr(error.message, "did you mean 'ymax'?"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(names_become_ids),
        cmocka_unit_test(every_boundary_gets_one_condition),
        cmocka_unit_test(a_mesh_file_sets_the_length_of_vectors),
        cmocka_unit_test(boundary_mistakes_come_with_the_others),
    };
    return RUN_TESTS(tests);
}
