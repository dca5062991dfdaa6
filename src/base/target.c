#include "base/target.h"

/* A macro that is set reads "1", and any other its own name. */
#define SPELLING(macro) #macro
#define IS_SET(name, macro) sizeof SPELLING(macro) == sizeof "1",

const bool target_uses[] = {TARGET_FEATURES(IS_SET)};
