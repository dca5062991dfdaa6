/* A libFuzzer target: a .re2 file gives a coarse mesh, or is refused with a message. */
#include "mesh/re2.h"
#include "mesh/coarse.h"

#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const MeshSettings settings = {
        .periodic = {size % 3 == 2}, .conditioned = (char *[]){"1"}, .n_conditioned = 1};
    Error error = {0};
    Elements *elements = re2_parse((const char *)data, size, "a.re2", &error);
    CoarseMesh *mesh = elements ? coarse_from_elements(elements, &settings, &error) : NULL;
    if (error.kind != (mesh ? ERROR_NONE : ERROR_INPUT))
        abort();
    for (int boundary = 0; mesh && boundary < mesh->n_boundaries; boundary++)
        if (coarse_boundary_faces(mesh, boundary) == 0)
            abort();
    coarse_free(mesh);
    return 0;
}
