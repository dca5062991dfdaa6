/* For keys.c alone: the keys of the eddy viscosities. */
#ifndef WHORL_CASE_TURBULENCE_KEYS_H
#define WHORL_CASE_TURBULENCE_KEYS_H

#include "case/defaults.h"

static char *usual_constant(const Case *c, const char *section_name)
{
    (void)section_name;
    const EddyModel model = c->flow.turbulence.model;
    return memory_format(model == EDDY_VREMAN ? "0.07" : model == EDDY_WALE ? "0.5" : "0.1");
}

#define WITH_EDDY ONLY("model", "smagorinsky", "vms-s", "vms-b", "vreman", "wale")

static const Key turbulence[] = {
    {"model", "The model.", CHOICE(Case, flow.turbulence.model, EDDY_NAMES), .fallback = "none"},
    {"constant",
     "Smagorinsky's viscosity is (constant width)^2 sqrt(D:D). Vreman's has constant width^2.",
     NUMBER(Case, flow.turbulence.constant), AT_LEAST(0),
     .fallback = "0.1, but 0.07 for vreman and 0.5 for wale", .derive = usual_constant, WITH_EDDY},
    {"width", "The model's length; the local node spacing if left out.",
     NUMBER(Case, flow.turbulence.width), POSITIVE, WITH_EDDY},
    {"van_driest", "Whether the length is damped by 1 - exp(-y+ / 26) near walls.",
     SWITCH(Case, flow.turbulence.van_driest), .fallback = "false", WITH_EDDY},
};

#endif
