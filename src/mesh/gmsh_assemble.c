/* From a Gmsh file's elements to cells and named faces. */
#include "mesh/capacity.h"
#include "mesh/gmsh_content.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

enum { NO_GROUP = -1 };

typedef struct {
    const GmshContent *content;
    int dim, order;
    const GmshElement *first; /* the first cell */
    size_t n_cells, n_missing_nodes;
    double lower[3], upper[3], size;
    Error *error;
} Assembly;

/* A cell with its place on the Morton curve. */
typedef struct {
    uint64_t key;
    const GmshElement *element;
    const int32_t *nodes;
} Placed;

static Origin origin_of(const Assembly *assembly, const GmshElement *element)
{
    return (Origin){assembly->content->file, element ? element->source.line : 0};
}

static const int32_t *nodes_of(const GmshContent *content, const GmshElement *element)
{
    return content->element_nodes.items + element->first_node;
}

static void survey(Assembly *assembly)
{
    const GmshContent *content = assembly->content;
    for (size_t i = 0; i < content->elements.count; i++)
        if (content->elements.items[i].type.dim > assembly->dim) {
            assembly->first = &content->elements.items[i];
            assembly->dim = assembly->first->type.dim;
            assembly->order = assembly->first->type.order;
        }
    for (size_t i = 0; i < content->elements.count; i++) {
        const GmshElement *element = &content->elements.items[i];
        if (element->type.dim != assembly->dim)
            continue;
        assembly->n_cells++;
        assembly->n_missing_nodes +=
            power(element->type.order + 1, assembly->dim) - element->type.n_nodes;
        for (int k = 0; k < element->type.n_nodes; k++)
            for (int c = 0; c < 3; c++) {
                const double x = content->nodes.items[nodes_of(content, element)[k]].x[c];
                assembly->lower[c] = fmin(assembly->lower[c], x);
                assembly->upper[c] = fmax(assembly->upper[c], x);
            }
    }
    for (int c = 0; c < 3; c++)
        assembly->size = fmax(assembly->size, assembly->upper[c] - assembly->lower[c]);
}

static bool check_cells(const Assembly *assembly)
{
    const GmshContent *content = assembly->content;
    Error *error = assembly->error;
    if (assembly->dim < 2)
        return error_at(error, origin_of(assembly, NULL),
                        "the file has no cells; mesh with `gmsh -2` or `gmsh -3`, and put the "
                        "domain in a Physical Surface or Volume, or set Mesh.SaveAll = 1");
    if (assembly->dim == 2 && assembly->upper[2] - assembly->lower[2] > 1e-8 * assembly->size)
        return error_at(error, origin_of(assembly, assembly->first),
                        "the file has only a surface mesh, which is not in a plane of constant z; "
                        "for 3D, mesh with `gmsh -3` and put the domain in a Physical Volume; for "
                        "2D, draw it in the xy plane");
    for (size_t i = 0; i < content->elements.count; i++) {
        const GmshElement *element = &content->elements.items[i];
        if (element->type.dim != assembly->dim)
            continue;
        if (element->type.is_triangle)
            return error_at(error, origin_of(assembly, element),
                            "element %" PRId64 " is a triangle, and only quadrilaterals can be "
                            "used; in Gmsh, set Mesh.RecombineAll = 1, and "
                            "Mesh.SubdivisionAlgorithm = 1 if triangles remain",
                            element->source.tag);
        if (element->type.order != assembly->order)
            return error_at(error, origin_of(assembly, element),
                            "element %" PRId64 " has order %d and others have %d; give all the "
                            "same, with Mesh.ElementOrder",
                            element->source.tag, element->type.order, assembly->order);
    }
    const double n_cells = (double)assembly->n_cells;
    const double n_points = (double)(content->nodes.count + assembly->n_missing_nodes);
    if (n_cells > MAX_TREES || n_points > INT32_MAX)
        return error_at(error, origin_of(assembly, NULL),
                        "a mesh has at most %d cells and %d nodes", MAX_TREES, INT32_MAX);
    return capacity_check(n_cells, n_cells * BYTES_PER_TREE + n_points * 32,
                          origin_of(assembly, NULL), error);
}

static uint64_t morton_key(const Assembly *assembly, const int32_t *nodes)
{
    enum { BITS = 20 };
    const int n_corners = 1 << assembly->dim;
    uint64_t key = 0;
    for (int c = 0; assembly->size > 0 && c < assembly->dim; c++) {
        double sum = 0;
        for (int k = 0; k < n_corners; k++)
            sum += assembly->content->nodes.items[nodes[k]].x[c] - assembly->lower[c];
        /* The offset keeps rounding from deciding the side of a centre on a dividing plane. */
        const uint64_t position =
            (uint64_t)(ldexp(sum / n_corners / assembly->size, BITS) + 0.3137);
        for (int bit = 0; bit <= BITS; bit++)
            key |= (position >> bit & 1) << (3 * bit + c);
    }
    return key;
}

static int compare_placed(const void *first, const void *second)
{
    const Placed *a = first, *b = second;
    if (a->key != b->key)
        return a->key > b->key ? 1 : -1;
    for (int k = 0; k < 1 << a->element->type.dim; k++)
        if (a->nodes[k] != b->nodes[k])
            return a->nodes[k] > b->nodes[k] ? 1 : -1;
    return 0;
}

/* Interpolates a node that a serendipity cell lacks from the cell's edges, which is Gmsh's own
 * geometry: the blends of the edges along each axis, less the corners that they count again. */
static void blend_edges(const Elements *elements, const int32_t *nodes, int place, double x[3])
{
    const int dim = elements->dim == 3 ? 3 : 2, order = elements->order, n = order + 1;
    const int at[3] = {place % n, place / n % n, place / n / n};
    for (int along = 0; along <= dim; along++)
        for (int corner = 0; corner < 1 << dim; corner++) {
            double weight = along < dim ? 0.5 : 1 - dim; /* each edge has two corners */
            int source = 0;
            for (int d = 0, stride = 1; d < dim; d++, stride *= n) {
                const int i = at[d], side = corner >> d & 1;
                source += stride * (d == along ? i : side * order);
                if (d != along)
                    weight *= (double)(side ? i : order - i) / order;
            }
            for (int c = 0; c < dim && weight != 0; c++)
                x[c] += weight * elements->points[nodes[source]][c];
        }
}

static void add_cell(Elements *elements, const Placed *cell, const int *places)
{
    elements->sources[elements->n_cells] = cell->element->source;
    int32_t *nodes = elements_nodes(elements, elements->n_cells++);
    for (int k = 0; k < power(elements->order + 1, elements->dim); k++)
        if (k < cell->element->type.n_nodes) {
            nodes[places[k]] = cell->nodes[k];
        } else {
            blend_edges(elements, nodes, places[k], elements->points[elements->n_points]);
            nodes[places[k]] = elements->n_points++;
        }
}

static void add_cells(const Assembly *assembly, Elements *elements)
{
    const GmshContent *content = assembly->content;
    elements->points =
        memory_zeroed(content->nodes.count + assembly->n_missing_nodes, sizeof *elements->points);
    for (size_t i = 0; i < content->nodes.count; i++)
        memcpy(elements->points[elements->n_points++], content->nodes.items[i].x,
               elements->dim * sizeof(double));

    Placed *cells = NEW(Placed, assembly->n_cells);
    size_t n = 0;
    for (size_t i = 0; i < content->elements.count; i++) {
        const GmshElement *element = &content->elements.items[i];
        const int32_t *nodes = nodes_of(content, element);
        if (element->type.dim == assembly->dim)
            cells[n++] = (Placed){morton_key(assembly, nodes), element, nodes};
    }
    qsort(cells, n, sizeof *cells, compare_placed);

    int places[MAX_ELEMENT_NODES];
    gmsh_node_places(elements->dim, elements->order, places);
    elements->nodes = NEW(int32_t, n * power(elements->order + 1, elements->dim));
    elements->sources = NEW(Source, n);
    /* Version 2 repeats a cell for each physical group that it is in. */
    for (size_t i = 0; i < n; i++)
        if (i == 0 || compare_placed(&cells[i - 1], &cells[i]) != 0)
            add_cell(elements, &cells[i], places);
    free(cells);
}

static bool is_facet(const Assembly *assembly, const GmshElement *element)
{
    return element->type.dim == assembly->dim - 1 && !element->type.is_triangle;
}

static int compare_tags(const void *a, const void *b)
{
    return *(const int *)a - *(const int *)b;
}

/* Lists the facets, with physical tags as their groups, and those tags in ascending order. */
static bool add_facets(const Assembly *assembly, Elements *elements, int *tags, int *n_tags)
{
    const GmshContent *content = assembly->content;
    size_t count = 0;
    for (size_t i = 0; i < content->elements.count; i++)
        if (is_facet(assembly, &content->elements.items[i]))
            count += content->elements.items[i].groups.count;
    if (count > MAX_TREES)
        return error_at(assembly->error, elements->origin, "a mesh has at most %d named faces",
                        MAX_TREES);
    elements->facets = NEW(Facet, count);
    for (size_t i = 0; i < content->elements.count; i++) {
        const GmshElement *element = &content->elements.items[i];
        for (int g = 0; is_facet(assembly, element) && g < element->groups.count; g++) {
            Facet *facet = &elements->facets[elements->n_facets++];
            memcpy(facet->corners, nodes_of(content, element),
                   sizeof(int32_t) << element->type.dim);
            facet->group = content->physical_tags.items[element->groups.first + g];
            if (bsearch(&facet->group, tags, *n_tags, sizeof *tags, compare_tags))
                continue;
            if (*n_tags == MAX_GROUPS)
                return error_at(assembly->error, origin_of(assembly, element),
                                "a mesh has at most %d physical groups of faces", MAX_GROUPS);
            int place = (*n_tags)++;
            for (; place > 0 && tags[place - 1] > facet->group; place--)
                tags[place] = tags[place - 1];
            tags[place] = facet->group;
        }
    }
    return true;
}

/* Takes over the name. Groups of one name are one group, and one called "unnamed" is none. */
static int group_named(Elements *elements, char *name)
{
    int group = 0;
    while (group <= elements->n_groups && strcmp(elements_group_name(elements, group), name) != 0)
        group++;
    if (group > elements->n_groups) {
        elements->group_names[elements->n_groups] = name;
        return elements->n_groups++;
    }
    free(name);
    return group < elements->n_groups ? group : NO_GROUP;
}

static void name_groups(const GmshContent *content, Elements *elements, const int *tags, int n_tags)
{
    const char **names = NEW(const char *, n_tags);
    for (size_t i = 0; i < content->names.count; i++) {
        const GmshName *name = &content->names.items[i];
        const int *tag = bsearch(&name->tag, tags, n_tags, sizeof *tags, compare_tags);
        if (tag && name->dim == elements->dim - 1 && *name->name)
            names[tag - tags] = name->name;
    }
    int *groups = NEW(int, n_tags);
    elements->group_names = NEW(char *, n_tags);
    for (int i = 0; i < n_tags; i++)
        groups[i] = group_named(elements, names[i] ? memory_format("%s", names[i])
                                                   : memory_format("%d", tags[i]));
    int32_t kept = 0;
    for (int32_t i = 0; i < elements->n_facets; i++) {
        Facet facet = elements->facets[i];
        const int *tag = bsearch(&facet.group, tags, n_tags, sizeof *tags, compare_tags);
        facet.group = groups[tag - tags];
        if (facet.group != NO_GROUP)
            elements->facets[kept++] = facet;
    }
    elements->n_facets = kept;
    free(groups);
    free(names);
}

Elements *gmsh_assemble(const GmshContent *content, Error *error)
{
    Assembly assembly = {.content = content,
                         .lower = {INFINITY, INFINITY, INFINITY},
                         .upper = {-INFINITY, -INFINITY, -INFINITY},
                         .error = error};
    survey(&assembly);
    if (!check_cells(&assembly))
        return NULL;
    Elements *elements = NEW(Elements, 1);
    elements->dim = assembly.dim;
    elements->order = assembly.order;
    elements->origin = origin_of(&assembly, NULL);
    int tags[MAX_GROUPS], n_tags = 0;
    if (!add_facets(&assembly, elements, tags, &n_tags)) {
        elements_free(elements);
        return NULL;
    }
    name_groups(content, elements, tags, n_tags);
    add_cells(&assembly, elements);
    return elements;
}
