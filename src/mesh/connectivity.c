#include "mesh/connectivity.h"

#include "base/memory.h"

#include <string.h>

/* A directed edge between two corners of a tree, or a corner if they are the same. */
typedef struct {
    int from, to;
} Span;

/* Removes one bit from a corner's number. */
static int without_axis(int corner, int axis)
{
    return (corner & ((1 << axis) - 1)) | corner >> (axis + 1) << axis;
}

static Span span_of(bool is_edge, int place)
{
    if (!is_edge)
        return (Span){place, place};
    const int axis = place % EDGES / 4, reversed = place / EDGES;
    return (Span){face_corner(2 * axis + reversed, place % 4),
                  face_corner(2 * axis + !reversed, place % 4)};
}

static int place_of(Span span)
{
    if (span.from == span.to)
        return span.from;
    const int axis = (span.from ^ span.to) / 2;
    return 4 * axis + without_axis(span.from, axis) + (span.from > span.to ? EDGES : 0);
}

static int corner_beyond(Link link, int axis, int corner)
{
    return face_corner(link.face, link_corner(link, without_axis(corner, axis)));
}

typedef struct {
    int dim, per_tree;
    const Link *links;
    Junctions *junctions;
    int32_t n_entries;
} Walk;

static void visit(Walk *walk, int32_t tree, int place)
{
    Junctions *junctions = walk->junctions;
    int32_t *junction = &junctions->of_tree[walk->per_tree * tree + place % EDGES];
    if (*junction >= 0)
        return;
    *junction = junctions->count;
    junctions->trees[walk->n_entries] = tree;
    junctions->places[walk->n_entries++] = (int8_t)place;
}

static void visit_neighbours(Walk *walk, int32_t tree, int place)
{
    const Span span = span_of(walk->per_tree == EDGES, place);
    for (int axis = 0; axis < walk->dim; axis++) {
        const int side = span.from >> axis & 1;
        const Link link = walk->links[2 * walk->dim * tree + 2 * axis + side];
        if (side == (span.to >> axis & 1) && link.tree != NO_TREE)
            visit(walk, link.tree,
                  place_of((Span){corner_beyond(link, axis, span.from),
                                  corner_beyond(link, axis, span.to)}));
    }
}

static Junctions find_junctions(int dim, int32_t n_trees, const Link *links, int per_tree)
{
    const int32_t size = per_tree * n_trees;
    Junctions junctions = {0, NEW(int32_t, size), NEW(int32_t, size + 1), NEW(int32_t, size),
                           NEW(int8_t, size)};
    memset(junctions.of_tree, -1, size * sizeof(int32_t));
    Walk walk = {dim, per_tree, links, &junctions, 0};
    for (int32_t start = 0; start < size; start++) {
        if (junctions.of_tree[start] >= 0)
            continue;
        visit(&walk, start / per_tree, start % per_tree);
        for (int32_t i = junctions.offsets[junctions.count]; i < walk.n_entries; i++)
            visit_neighbours(&walk, junctions.trees[i], junctions.places[i]);
        junctions.offsets[++junctions.count] = walk.n_entries;
    }
    RESIZE(junctions.offsets, junctions.count + 1);
    return junctions;
}

Connectivity *connectivity_create(int dim, int32_t n_trees, Link *links)
{
    const int n_faces = 2 * dim;
    Connectivity *connectivity = NEW(Connectivity, 1);
    connectivity->links = links;
    connectivity->face_trees = NEW(int32_t, n_faces * n_trees);
    connectivity->face_codes = NEW(int8_t, n_faces * n_trees);
    for (int32_t index = 0; index < n_faces * n_trees; index++) {
        const int face = index % n_faces;
        Link link = links[index];
        if (link.tree == NO_TREE)
            link = (Link){.tree = index / n_faces, .face = face};
        /* The orientation is where the first corner of the lower-numbered face lands. */
        const Link lower = face <= link.face ? link : links[n_faces * link.tree + link.face];
        connectivity->face_trees[index] = link.tree;
        connectivity->face_codes[index] = (int8_t)(link.face + n_faces * link_corner(lower, 0));
    }
    if (dim == 3)
        connectivity->edges = find_junctions(dim, n_trees, links, EDGES);
    connectivity->corners = find_junctions(dim, n_trees, links, 1 << dim);
    return connectivity;
}

static void free_junctions(Junctions *junctions)
{
    free(junctions->of_tree);
    free(junctions->offsets);
    free(junctions->trees);
    free(junctions->places);
}

void connectivity_free(Connectivity *connectivity)
{
    if (!connectivity)
        return;
    free(connectivity->links);
    free(connectivity->face_trees);
    free(connectivity->face_codes);
    free_junctions(&connectivity->edges);
    free_junctions(&connectivity->corners);
    free(connectivity);
}
