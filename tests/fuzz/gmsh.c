/* A libFuzzer target: a Gmsh file gives a coarse mesh, or is refused with a message. */
#include "mesh/gmsh.h"
#include "mesh/coarse.h"

#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const MeshSettings settings = {.periodic = {size % 4 == 0, size % 8 == 0},
                                   .conditioned = (char *[]){"7", "side"},
                                   .n_conditioned = 2};
    Error error = {0};
    Elements *elements = gmsh_parse((const char *)data, size, "a.msh", &error);
    CoarseMesh *mesh = elements ? coarse_from_elements(elements, &settings, &error) : NULL;
    if (error.kind != (mesh ? ERROR_NONE : ERROR_INPUT))
        abort();
    for (int boundary = 0; mesh && boundary < mesh->n_boundaries; boundary++)
        if (coarse_boundary_faces(mesh, boundary) == 0)
            abort();
    coarse_free(mesh);
    return 0;
}
