/* For keys.c alone: the keys of the eddy viscosities. */
#ifndef WHORL_CASE_TURBULENCE_KEYS_H
#define WHORL_CASE_TURBULENCE_KEYS_H

#include "case/defaults.h"

static char *usual_constant(const Case *c, const char *section_name)
{
    (void)section_name;
    static const char *const constants[] = {
        [EDDY_VREMAN] = "0.07", [EDDY_WALE] = "0.5", [EDDY_SIGMA] = "1.35", [EDDY_DYNAMIC] = NULL};
    const char *constant = constants[c->flow.turbulence.model];
    return memory_format("%s", constant ? constant : "0.1");
}

/* The dynamic model finds its own constant, whatever the width, and its own damping. */
#define WITH_EDDY ONLY("model", "smagorinsky", "vms-s", "vms-b", "vreman", "wale", "sigma")

static const Key turbulence[] = {
    {"model",
     "The model. dynamic is Smagorinsky's with a constant that follows the flow. sigma is 0 in 2D.",
     CHOICE(Case, flow.turbulence.model, EDDY_NAMES), .fallback = "none",
     ORIGIN(Case, flow.turbulence.origin)},
    {"constant",
     "Smagorinsky's viscosity is (constant width)^2 sqrt(D:D), not the usual sqrt(2 D:D), so 0.1 "
     "here is the usual 0.084. Vreman's has constant width^2.",
     NUMBER(Case, flow.turbulence.constant), AT_LEAST(0),
     .fallback = "0.1, but 0.07 for vreman, 0.5 for wale and 1.35 for sigma",
     .derive = usual_constant, WITH_EDDY},
    {"width", "The model's length; the local node spacing if left out.",
     NUMBER(Case, flow.turbulence.width), POSITIVE, WITH_EDDY},
    {"van_driest", "Whether the length is damped by 1 - exp(-y+ / 26) near walls.",
     SWITCH(Case, flow.turbulence.van_driest), .fallback = "false", WITH_EDDY},
};

#endif
