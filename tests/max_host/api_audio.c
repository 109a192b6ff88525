/* The calls that Max keeps in a library of their own. */
#include "test_host.h"

void class_dspinit(t_class *type) { (void)type; }

void z_dsp_setup(t_pxobject *object, long signal_inlets) { (void)object, (void)signal_inlets; }

void z_dsp_free(t_pxobject *object) { (void)object; }

float sys_getsr(void) { return 0; } /* no driver is open yet: only dsp64 tells the rate */
