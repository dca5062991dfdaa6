/* What a Gmsh file holds, whatever its version, before it is known which elements are cells. */
#ifndef WHORL_MESH_GMSH_CONTENT_H
#define WHORL_MESH_GMSH_CONTENT_H

#include "base/memory.h"
#include "mesh/elements.h"
#include "mesh/gmsh_types.h"

/* A list grows with what has been read, never by a count that the file states. */
#define LIST(type)                                                                                 \
    struct {                                                                                       \
        type *items;                                                                               \
        size_t count, capacity;                                                                    \
    }
#define APPEND(list, ...)                                                                          \
    do {                                                                                           \
        if ((list).count == (list).capacity)                                                       \
            RESIZE((list).items, (list).capacity = 2 * (list).capacity + 64);                      \
        (list).items[(list).count++] = (__VA_ARGS__);                                              \
    } while (0)

typedef struct {
    int64_t tag;
    double x[3];
} GmshNode;

typedef struct {
    int dim, tag;
    char *name;
} GmshName;

/* A range of the content's physical tags. */
typedef struct {
    int32_t first, count;
} GmshGroups;

typedef struct {
    Source source;
    ElementType type;
    GmshGroups groups;
    int32_t first_node; /* in element_nodes */
} GmshElement;

typedef struct {
    const char *file;
    LIST(GmshNode) nodes; /* by ascending tag */
    LIST(GmshName) names;
    LIST(GmshElement) elements;
    LIST(int32_t) element_nodes; /* indices of nodes */
    LIST(int) physical_tags;
} GmshContent;

/* Takes the elements of the highest dimension as cells, and those one lower as named faces. */
Elements *gmsh_assemble(const GmshContent *content, Error *error);

#endif
