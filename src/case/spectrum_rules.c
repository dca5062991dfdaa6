#include "case/spectrum_rules.h"

#include "base/memory.h"
#include "case/document.h"
#include "measure/random_waves.h"

#include <string.h>

static const Entry *initial_entry(const Case *c, const char *key)
{
    return section_valid(document_find(c->document, "initial", ""), key);
}

static void check_start(Case *c, Origin origin)
{
    const Formula *formula = c->measure.spectrum.initial;
    if (initial_entry(c, "from"))
        document_refuse(c->document, origin,
                        "'spectrum' has no effect beside 'from'; remove one of the two");
    if (initial_entry(c, "develop") && c->flow.equations != EQUATIONS_NAVIER_STOKES)
        document_refuse(c->document, initial_entry(c, "develop")->origin,
                        "only the Navier-Stokes equations develop a cascade; remove 'develop'");
    if (formula_uses_space(formula) || formula_uses_time(formula))
        document_refuse(
            c->document, origin,
            "'spectrum' is a formula of the wavenumber k, so it cannot use x, y, z or t");
    for (int i = 0; i < c->document->n_constants; i++)
        if (strcmp(c->document->constants[i].name, "k") == 0)
            document_refuse(c->document, origin,
                            "the constant 'k' hides the wavenumber of 'spectrum'; rename it");
}

static void check_needs_start(Case *c, const char *key)
{
    const Entry *entry = initial_entry(c, key);
    if (entry && !section_find(document_find(c->document, "initial", ""), "spectrum"))
        document_refuse(c->document, entry->origin,
                        "'%s' needs 'spectrum'; add that, or remove this", key);
}

static void check_steady(Case *c)
{
    const Section *section = document_find(c->document, "spectrum", "");
    const Entry *entries[] = {initial_entry(c, "develop"), section_valid(section, "at"),
                              c->measure.spectrum.every > 0 ? section_valid(section, "every")
                                                            : NULL};
    for (int i = 0; i < COUNT(entries); i++)
        if (entries[i])
            document_refuse(c->document, entries[i]->origin,
                            "no time passes with steady = true; remove '%s'", entries[i]->name);
}

void spectrum_rules_apply(Case *c)
{
    const Section *section = document_find(c->document, "spectrum", "");
    const Entry *start = initial_entry(c, "spectrum");
    c->measure.spectrum.on = !section->implied;
    if (c->flow.time.steady)
        check_steady(c);
    if (start)
        check_start(c, start->origin);
    check_needs_start(c, "seed");
    check_needs_start(c, "develop");
}

void spectrum_rules_bind(Case *c, const CoarseMesh *mesh)
{
    static const char reason[] = "a spectrum needs a box that is periodic along every axis, and "
                                 "has no 'map'";
    const bool suits = !c->mesh.file && !c->mesh.map && mesh->n_boundaries == 0;
    const Entry *start = initial_entry(c, "spectrum");
    if (!suits && c->measure.spectrum.on)
        document_refuse(c->document, document_find(c->document, "spectrum", "")->origin, reason);
    if (!suits && start)
        document_refuse(c->document, start->origin, reason);
    if (suits && start && waves_last_shell(&c->mesh, c->flow.degree) < 1)
        document_refuse(c->document, start->origin,
                        "the mesh is too coarse for any wave of 'spectrum'; give it more cells");
}
