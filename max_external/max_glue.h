/* Max's side of host.h, and parameters as attributes, for both objects. */
#ifndef MAX_GLUE_H
#define MAX_GLUE_H

#include "mailbox.h"
#include "parameters.h"

#include "ext.h"
#include "ext_obex.h"
#include "z_dsp.h"

/* On Windows the SDK makes bool an int, which is not what the rest of our code was compiled with. */
#undef bool
#define bool _Bool

/* Max stores every method under one pointer type, and calls it with the arguments that it was registered with. */
#define MAX_METHOD(function) ((method)(void (*)(void))(function))

/* Converts up to HOST_MAX_ATOMS atoms, and returns how many. */
int atoms_from_max(long argc, const t_atom *argv, host_atom atoms[HOST_MAX_ATOMS]);

/* Gives a class one attribute for each parameter, all with the same getter and setter. */
void attributes_add(t_class *c, const parameter_table *table, method getter, method setter);
/* Does a setter's work: has `set_now` called on the main thread, with the attribute's name as its selector. */
t_max_err attribute_defer(void *object, method set_now, void *attribute, long argc, t_atom *argv);
/* Does a getter's work, on any thread. */
t_max_err attribute_get(const parameter_table *table, mailbox *published, void *attribute, long *argc, t_atom **argv);

/* Tells pattr, attrui and the inspector of each attribute that is no longer as they were `told`. Max does so itself
 * only as a setter returns, which is too soon for a deferred change and misses one that follows from another. */
void attributes_announce(void *object, const parameter_table *table, mailbox *published, et_settings *told);

/* Does an assist method's work, for an object with one inlet. */
void assist_copy(const char *inlet, const char *const outlets[], long side, long index, char *text);

#endif
