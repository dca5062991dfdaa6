/* What the table of keys cannot say about [spectrum] and about a start from a spectrum. */
#ifndef WHORL_CASE_SPECTRUM_RULES_H
#define WHORL_CASE_SPECTRUM_RULES_H

#include "case/case.h"

void spectrum_rules_apply(Case *c);
void spectrum_rules_bind(Case *c, const CoarseMesh *mesh);

#endif
