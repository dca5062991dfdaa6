#include <p4est_extended.h>
#include <p4est_ghost.h>
#include <p4est_io.h>
#include <p4est_lnodes.h>

#define ADAPTER adapter_2d
#include "mesh/adapter_template.h"
