#include "api/processor.h"

#include "base/memory.h"
#include "base/target.h"

#include <stdio.h>
#include <string.h>

#ifdef __x86_64__

const char *processor_problem(void)
{
#define FEATURE(name, macro) {name, __builtin_cpu_supports(name)},
    __builtin_cpu_init();
    const struct {
        const char *name;
        bool present;
    } features[] = {TARGET_FEATURES(FEATURE)};
    char missing[256] = "";
    for (int i = 0; i < COUNT(features); i++) {
        const size_t used = strlen(missing);
        if (target_uses[i] && !features[i].present)
            snprintf(missing + used, sizeof missing - used, " %s", features[i].name);
    }
    if (!*missing)
        return NULL;
    static char problem[512];
    snprintf(problem, sizeof problem,
             "this build needs instructions that this processor lacks:%s. Build Whorl on this "
             "machine, or for all processors with 'make install PORTABLE=yes'",
             missing);
    return problem;
}

#else

const char *processor_problem(void)
{
    return NULL;
}

#endif
