#include "tests/case/cases.h"

static void each_mistake_gets_one_message(void **state)
{
    (void)state;
    static const struct {
        const char *text;
        int line;
        const char *cause;
    } cases[] = {
        {"", 1, "no sections"},
        {"end = 1\n" MINIMAL, 1, "in no section"},
        {BOX "[flow]\nviscosty = 1\n[time]\nend = 1", 6, "did you mean 'viscosity'?"},
        {BOX "[flwo]\nviscosity = 1\n[time]\nend = 1", 5, "did you mean 'flow'?"},
        {BOX "[flow]\n[time]\nend = 1", 5, "needs 'viscosity'"},
        {BOX "[flow]\nviscosity = 1\n", 6, "[time] needs 'end'"},
        {MINIMAL "degree = 2", 9, "belongs in [method]"},
        {MINIMAL "END = 2", 9, "first on line 8"},
        {MINIMAL "step = 0,01", 9, "decimal comma"},
        {MINIMAL "step: 1", 9, "'=' in place of ':'"},
        {MINIMAL "step =", 9, "no value"},
        {MINIMAL "step = 1/0", 9, "not finite"},
        {MINIMAL "step = x", 9, "must be constant"},
        {MINIMAL "step = 0", 9, "above 0"},
        {MINIMAL "step = 1\nmax_step = 1", 10, "beside 'step'"},
        {MINIMAL "integrator = bdf3\n[method]\nscheme = pressure-correction", 9, "second order"},
        {MINIMAL "[method]\nscheme = presure-correction", 10, "'pressure-correction'?"},
        {MINIMAL "[method]\ndegree = 13", 10, "from 1 to 12"},
        {MINIMAL "[method]\ndegree = 2.5", 10, "whole number"},
        {MINIMAL "[method\n", 9, "closing ']'"},
        {MINIMAL "[method] degree = 2", 9, "line of its own"},
        {MINIMAL "[output]\nhistory_every = 1e10", 10, "at most"},
        {MINIMAL "[nonsense]\na = 1\n  b", 9, "choose from constants, mesh"},
        {MINIMAL "[mesh]\nperiodic = x; y", 10, "not an axis"},
        {MINIMAL "[mesh]\nperiodic = z", 10, "no z axis"},
        {MINIMAL "[mesh]\nmap = x, y*t", 10, "cannot use t"},
        {"[mesh]\nfile = a\nlower = 0, 0\n[flow]\nviscosity = 1\n[time]\nend = 1", 3,
         "beside 'file'"},
        {MINIMAL "[constants]\na = b\nb = 1\n[time]\nstep = a", 10, "unknown name 'b'"},
        {MINIMAL "[constants]\nt = 1", 10, "built in"},
        {MINIMAL "[boundary a]\ntype = wall\nvelocity = 1, 0", 11, "with type = wall"},
        {MINIMAL "[boundary a]\ntype = velocity", 9, "needs 'velocity'"},
        {MINIMAL "[boundary a]\nvelocity = 1, 0", 9, "choose from wall"},
        {MINIMAL "[boundary a]\ntype = noslip", 10, "did you mean 'wall'?"},
        {MINIMAL "[boundary a]\ntype = Outlet", 10, "did you mean 'outflow'?"},
        {MINIMAL "dt = 1", 9, "did you mean 'step'?"},
        {MINIMAL "[boundary a]\ntype = periodic\npartner = a", 11, "own partner"},
        {MINIMAL "[probe]\nat = 0, 0", 9, "needs a name"},
        {MINIMAL "[probe ../a]\nat = 0, 0", 9, "cannot name files"},
        {MINIMAL "[probe a]\nat = 0, 0\n[probe A]\nat = 1, 1", 11, "repeated from line 9"},
        {MINIMAL "[probe a]\nat = 0,5, 0,5", 10, "decimal comma"},
        {MINIMAL "[probe a]\nat = 0, 0, 0", 10, "2 values for this 2D mesh"},
    };
    for (int i = 0; i < COUNT(cases); i++) {
        char *start = memory_format("a.ini:%d: ", cases[i].line);
        assert_refused(cases[i].text, NULL, start, cases[i].cause);
        free(start);
    }
    assert_refused(MINIMAL, SET("mesh.upper=2,0"), "--set", "y runs from 0 to 0");
}

static void all_mistakes_come_in_line_order(void **state)
{
    (void)state;
    Error error = {0};
    assert_null(try_text("[solver]\nbackend = gpu\nfoo = 1\n[constants]\na = (\n" MINIMAL
                         "cfl = -1",
                         SET("method.degree=0"), &error));
    static const char *const starts[] = {
        "a.ini:2: ", "a.ini:3: ", "a.ini:5: ", "a.ini:14: ", "--set"};
    char *rest = error.message;
    for (int i = 0; i < COUNT(starts); i++)
        assert_memory_equal(strsep(&rest, "\n"), starts[i], strlen(starts[i]));
    assert_null(rest);
}

static void assert_flood_refused(const char *head, const char *line, int count, const char *cause)
{
    char *text = NEW(char, strlen(head) + (strlen(line) + 12) * count), *end = stpcpy(text, head);
    for (int i = 0; i < count; i++)
        end += sprintf(end, line, i);
    Error error = {0};
    assert_null(try_text(text, NULL, &error));
    assert_non_null(strstr(error.message, cause));
    free(text);
}

static void limits_are_refused(void **state)
{
    (void)state;
    assert_flood_refused(MINIMAL, "#\n", CASE_MAX_BYTES / 2, "1 MiB");
    assert_flood_refused(MINIMAL, "[probe p%d]\n", CASE_MAX_SECTIONS, "2000 sections");
    assert_flood_refused("[constants]\n", "c%d = 1\n", CASE_MAX_CONSTANTS + 1, "1000 constants");
    assert_flood_refused(MINIMAL, " +1\n", 20000, "10000 characters");
    assert_flood_refused(MINIMAL, "junk\n", 100000, "more problems follow");
}

static void other_files_are_recognised(void **state)
{
    (void)state;
    assert_refused("$MeshFormat\n4.1 0 8\n", NULL, "a.ini: ", "Gmsh mesh");
    Error geometry = {0};
    assert_null(case_parse("Disk(1) = {0, 0, 0, 1};", 23, "a.geo", NULL, 0, &geometry));
    assert_problem(&geometry, "a.geo: ", "Gmsh geometry");
    Error binary = {0}, missing = {0}, folder = {0};
    assert_null(case_parse("PK\3\4\0\0", 6, "a.ini", NULL, 0, &binary));
    assert_problem(&binary, "a.ini: ", "not a text file");
    assert_null(case_read("tests/none.ini", NULL, 0, &missing));
    assert_problem(&missing, "tests/none.ini: ", "cannot read");
    assert_null(case_read("tests", NULL, 0, &folder));
    assert_problem(&folder, "tests: ", "cannot read");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_mistake_gets_one_message),
        cmocka_unit_test(all_mistakes_come_in_line_order),
        cmocka_unit_test(limits_are_refused),
        cmocka_unit_test(other_files_are_recognised),
    };
    return RUN_TESTS(tests);
}
