#include "mesh/groups.h"

#include "base/memory.h"
#include "base/text.h"

static const GroupFaces *find_group(const Elements *elements, const char *name)
{
    const int group =
        text_find(name, (const char *const *)elements->group_names, elements->n_groups);
    return group < 0 ? NULL : &elements->group_faces[group];
}

/* Where the faces lie that are not on the surface, with the remedy; or NULL. */
static const char *whereabouts(const GroupFaces *faces)
{
    if (faces->crossing > 0)
        return "inside the domain, but not between its cells. A plate needs a group of its own "
               "with "
               "a condition, and cells that follow it: in Gmsh, embed it with `In Surface` or `In "
               "Volume`, or use BooleanFragments";
    if (faces->between > 0 && faces->outer > 0)
        return "inside the domain, so the fluid passes through them. To make them a plate, give "
               "them a group of their own, with a condition";
    if (faces->between > 0 && faces->loose == 0)
        return "inside the domain, where it is a boundary only if a [boundary] section gives it a "
               "condition, such as `type = wall`";
    if (faces->loose > 0)
        return "on no cell's face: outside the domain, or inside it without being part of its "
               "mesh; "
               "in Gmsh, make it bound a part of the domain that is saved";
    return NULL;
}

bool groups_is_inside(const Elements *elements, int group)
{
    const GroupFaces *faces = &elements->group_faces[group];
    return faces->outer == 0 && faces->between + faces->crossing > 0;
}

char *groups_why_no_boundary(const Elements *elements, const char *name)
{
    const GroupFaces *faces = find_group(elements, name);
    if (!faces)
        return NULL;
    const char *place = whereabouts(faces);
    if (faces->outer == 0 && place)
        return memory_format("the mesh has a group '%s', but it lies %s", text_excerpt(name).text,
                             place);
    return memory_format("the mesh has a group '%s', but each of its faces on the boundary belongs "
                         "to a group that is no larger; name those, which `whorl mesh` lists",
                         text_excerpt(name).text);
}

char *groups_lost_faces(const Elements *elements, const char *name)
{
    const GroupFaces *faces = find_group(elements, name);
    if (!faces || !whereabouts(faces))
        return NULL;
    const int32_t lost = faces->between + faces->crossing + faces->loose;
    return memory_format("'%s' has no condition and no force on %d of its %d faces, which lie %s",
                         text_excerpt(name).text, lost, lost + faces->outer, whereabouts(faces));
}
