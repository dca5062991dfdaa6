/* Files as people save and type them give the same case as the clean file. */
#include "tests/case/cases.h"

#include <iconv.h>
#include <locale.h>

static const char clean[] = "# m\u00b2/s\n"
                            "[mesh]\nfile = /my meshes/D\u00fcse#1.msh\nperiodic = x, z\n"
                            "[flow]\nviscosity = 1e-3\nforce = -2^2, x <= 1 && y == 2\n"
                            "[time]\nend = 1.5\nintegrator = bdf2\n"
                            "[boundary side wall]\non = Bob's, b\ntype = wall\n";

static void assert_like_clean(const char *bytes, size_t size)
{
    Error error = {0};
    Case *c = case_parse(bytes, size, "a.ini", NULL, 0, &error);
    assert_string_equal(error.message, "");
    assert_string_equal(c->mesh.file, "/my meshes/D\u00fcse#1.msh");
    assert_true(c->mesh.periodic[0] && !c->mesh.periodic[1] && c->mesh.periodic[2]);
    double force[2];
    formula_evaluate(c->flow.force, (double[3]){1, 2}, 0, force);
    assert_true(c->flow.viscosity == 1e-3 && force[0] == -4 && force[1] == 1);
    assert_true(c->flow.time.end == 1.5 && c->flow.time.integrator == INTEGRATOR_BDF2);
    const BoundarySettings *boundary = c->flow.boundaries;
    assert_string_equal(boundary->name, "side wall");
    assert_int_equal(boundary->on.count, 2);
    assert_string_equal(boundary->on.names[0], "Bob's");
    assert_string_equal(boundary->on.names[1], "b");
    case_free(c);
}

/* The clean file with every `old` replaced; then also as it is written back. */
static void assert_same_with(const char *old, const char *typed)
{
    char text[16384], *out = text;
    assert_non_null(strstr(clean, old));
    for (const char *c = clean; *c;) {
        const bool match = strncmp(c, old, strlen(old)) == 0;
        out = match ? stpcpy(out, typed) : mempcpy(out, c, 1);
        c += match ? strlen(old) : 1;
    }
    *out = '\0';
    assert_like_clean(text, strlen(text));
    char *written = printed(read_text(text, NULL));
    assert_like_clean(written, strlen(written));
    free(written);
}

static void typing_does_not_matter(void **state)
{
    (void)state;
    static const char *const changes[][2] = {
        {"\n", "\r\n"},
        {"\n", "\r"},
        {"\n", "\n\n"},
        {"\n", "  \n\t"},
        {"\n", "\n    "},
        {"\n", " # it's a = \"note\"\n"},
        {"\n", "\t; note\n"},
        {"\n", "# note\n"},
        {"\n", ";\n"},
        {"1e-3", "1e-3;note"},
        {"bdf2", "bdf2#note"},
        {" = ", "="},
        {" = ", "\t=\t"},
        {" = ", "\u00a0=\u00a0"},
        {" = ", " =\n  "},
        {", ", ","},
        {", ", ", # note\n  # more\n  "},
        {" y ==", "\n  y =="},
        {"[flow]", "[ FLOW ]"},
        {"viscosity", "Viscosity"},
        {"bdf2", "BDF2"},
        {"x, z", "X, Z"},
        {"side wall", "\"side wall\""},
        {"bdf2", "'bdf2'"},
        {"1e-3", "\u201c1e-3\u201d"},
        {"x, z", "\"x, z\""},
        {"-2^2", "\"-2^2\""},
        {"Bob's, b", "\"Bob's\", 'b'"},
        {"/my meshes/D\u00fcse#1.msh", "\"/my meshes/D\u00fcse#1.msh\" # note"},
        {"1e-3", "1d-3"},
        {"^", "**"},
        {"-", "\u2212"},
    };
    for (int i = 0; i < COUNT(changes); i++)
        assert_same_with(changes[i][0], changes[i][1]);
    char *long_line = memory_format("1 + %12000s", "0.5");
    assert_same_with("1.5", long_line);
    free(long_line);
}

static void assert_same_in(const char *encoding, const char *mark)
{
    char *text = memory_format("%s%s", mark, clean), *in = text, bytes[4 * sizeof clean + 4];
    char *out = bytes;
    size_t left = strlen(text), room = sizeof bytes;
    iconv_t converter = iconv_open(encoding, "UTF-8");
    assert_int_equal(iconv(converter, &in, &left, &out, &room), 0);
    iconv_close(converter);
    assert_like_clean(bytes, out - bytes);
    free(text);
}

static void the_encoding_does_not_matter(void **state)
{
    (void)state;
    static const char *const encodings[] = {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE",
                                            "UTF-32BE"};
    for (int i = 0; i < COUNT(encodings); i++) {
        assert_same_in(encodings[i], "");
        assert_same_in(encodings[i], "\ufeff");
    }
    assert_same_in("WINDOWS-1252", "");
    assert_same_with("-", "\x96");                     /* a dash in Windows-1252 */
    assert_same_with("m\u00b2/s", "\x95\x5c\x8e\xa6"); /* Shift JIS in a comment */
}

/* Turkish has a decimal comma, and its capital of i is not I. Few machines have it installed. */
static void speak_turkish(void)
{
    char folder[] = "/tmp/whorl-locale-XXXXXX";
    assert_non_null(mkdtemp(folder));
    setenv("LOCPATH", folder, 1);
    assert_int_equal(system("localedef -i tr_TR -f ISO-8859-9 $LOCPATH/own"), 0);
    assert_non_null(setlocale(LC_ALL, "own"));
    assert_string_equal(localeconv()->decimal_point, ",");
    assert_int_equal(system("rm -r $LOCPATH"), 0);
}

static void the_locale_does_not_matter(void **state)
{
    (void)state;
    speak_turkish();
    assert_same_with("viscosity", "VISCOSITY");
    assert_refused(MINIMAL "step = -0.5", NULL, "a.ini:9: ", "not -0.5");
    setlocale(LC_ALL, "C");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(typing_does_not_matter),
        cmocka_unit_test(the_encoding_does_not_matter),
        cmocka_unit_test(the_locale_does_not_matter),
    };
    return RUN_TESTS(tests);
}
