#include <p4est_to_p8est.h>

#include <p8est_extended.h>
#include <p8est_ghost.h>
#include <p8est_io.h>
#include <p8est_lnodes.h>

#define ADAPTER adapter_3d
#include "mesh/adapter_template.h"
