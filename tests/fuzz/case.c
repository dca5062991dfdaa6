/* A libFuzzer target: a case is refused with a message, or is written in a form that reads back
 * the same. Each "--set " in the input starts an override. tests/case/full.ini is a good seed. */
#include "case/case.h"
#include "base/memory.h"

#include <string.h>

enum { MAX_OVERRIDES = 8 };

static char *print(const Case *c)
{
    char *text;
    size_t size;
    FILE *stream = open_memstream(&text, &size);
    case_print(c, stream);
    fclose(stream);
    return text;
}

static void check_written(const Case *c)
{
    char *text = print(c);
    Case *again = case_parse(text, strlen(text), "/b.ini", NULL, 0, &(Error){0});
    if (!again)
        abort();
    char *second = print(again);
    if (strcmp(text, second) != 0)
        abort();
    case_free(again);
    free(text);
    free(second);
}

static void bind_to_square(Case *c)
{
    static const MeshSettings square = {
        .box_dim = 2, .upper = {1, 1}, .cells = {1, 1}, .periodic = {true}};
    static CoarseMesh *mesh;
    Error error = {0};
    if (!mesh)
        mesh = coarse_create(&square, &error);
    if (case_bind(c, mesh, &error) != (error.kind == ERROR_NONE))
        abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *text = memcpy(NEW(char, size + 1), data, size);
    const char *overrides[MAX_OVERRIDES];
    int count = 0;
    for (char *next = text; count < MAX_OVERRIDES && (next = strstr(next, "--set "));) {
        if (count == 0)
            size = next - text;
        *next = '\0';
        overrides[count++] = next += strlen("--set ");
    }
    Error error = {0};
    Case *c = case_parse(text, size, "/a.ini", overrides, count, &error);
    if (error.kind != (c ? ERROR_NONE : ERROR_INPUT))
        abort();
    if (c) {
        check_written(c);
        bind_to_square(c);
    }
    case_free(c);
    free(text);
    return 0;
}
