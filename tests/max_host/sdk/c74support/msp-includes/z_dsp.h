/* The audio calls of the stand-in for the Max SDK; see ext.h. */
#ifndef STAND_IN_Z_DSP_H
#define STAND_IN_Z_DSP_H

#include "ext.h"

typedef struct { t_object z_ob; } t_pxobject;
typedef void (*t_perfroutine64)(t_object *object, t_object *chain, double **inputs, long input_count,
                                double **outputs, long output_count, long sample_count, long flags, void *context);

void class_dspinit(t_class *type);
void z_dsp_setup(t_pxobject *object, long signal_inlets);
void z_dsp_free(t_pxobject *object);
float sys_getsr(void);
#define dsp_setup z_dsp_setup
#define dsp_free z_dsp_free

#endif
