/* What the keys of one boundary ask of each other. */
#include "case/stages.h"

static void check_wall_law(Case *c, const Section *section, const BoundarySettings *boundary)
{
    const Entry *distance = section_valid(section, "distance");
    if (distance && boundary->distance == 0 && section_valid(section, "sample") &&
        boundary->sample == SAMPLE_BOUNDARY)
        document_refuse(c->document, distance->origin,
                        "a wall law cannot read the speed on the true wall itself; give a "
                        "'distance' above 0, or write sample = inner");
    if (boundary->mixing_length && c->flow.equations == EQUATIONS_FROZEN)
        document_refuse(c->document, section_find(section, "mixing_length")->origin,
                        "a frozen flow has no eddy viscosity; remove 'mixing_length'");
}

static void check_recycling(Case *c, const BoundarySettings *boundary)
{
    const double *offset = boundary->recycle;
    if (boundary->is_recycled && offset[0] == 0 && offset[1] == 0 && offset[2] == 0)
        document_refuse(c->document, boundary->recycle_origin,
                        "'recycle' is the way from the boundary to a plane downstream, so it "
                        "cannot be 0");
    if (boundary->is_recycled && c->flow.equations == EQUATIONS_FROZEN)
        document_refuse(c->document, boundary->recycle_origin,
                        "a frozen flow keeps its velocity as it starts; remove 'recycle'");
    for (int k = 0; k < c->flow.n_scalars && !boundary->is_recycled; k++)
        if (boundary->scalars[k].is_recycled)
            document_refuse(c->document, formula_origin(boundary->scalars[k].value),
                            "'%s_mean' needs 'recycle'; add that, or write '%s_value'",
                            c->flow.scalars[k].name, c->flow.scalars[k].name);
}

void rules_check_boundary(Case *c, const Section *section)
{
    const BoundarySettings *boundary = (const BoundarySettings *)section->settings;
    check_wall_law(c, section, boundary);
    check_recycling(c, boundary);
}
