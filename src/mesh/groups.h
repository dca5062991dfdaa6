/* What to tell the user of physical groups whose faces are no boundary. The faces must be linked.
 */
#ifndef WHORL_MESH_GROUPS_H
#define WHORL_MESH_GROUPS_H

#include "mesh/elements.h"

/* Whether a condition could make the group a boundary on both sides. */
bool groups_is_inside(const Elements *elements, int group);

/* For a name that no boundary has: a new string on why the group of that name is none, or NULL if
 * there is no such group. */
char *groups_why_no_boundary(const Elements *elements, const char *name);

/* A new string on those of a group's faces that are not on the mesh's surface, or NULL if all are.
 */
char *groups_lost_faces(const Elements *elements, const char *name);

#endif
