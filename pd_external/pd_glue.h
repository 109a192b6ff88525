/* Pd's side of host.h, for both objects. */
#ifndef PD_GLUE_H
#define PD_GLUE_H

#include "host.h"
#include "pd_abi.h"

/* Pd stores every method under one pointer type, and calls it with the arguments that it was registered with. */
#define PD_METHOD(function) ((t_method)(function))
#define PD_CONSTRUCTOR(function) ((t_newmethod)(t_method)(function))

/* Converts up to HOST_MAX_ATOMS atoms, and returns how many. */
int atoms_from_pd(int argc, const t_atom *argv, host_atom atoms[HOST_MAX_ATOMS]);

#endif
