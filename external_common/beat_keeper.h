/* All of [tempotracker] that does not depend on the host. Its functions belong to one thread at a time. */
#ifndef BEAT_KEEPER_H
#define BEAT_KEEPER_H

#include "parameters.h"
#include "tempotracker.h"

extern const parameter_table tempo_parameters;

/* The host fills in the first five fields, then calls beat_keeper_start. */
typedef struct beat_keeper {
    void *object;
    void *clock; /* calls beat_keeper_deliver */
    void *beat_outlet, *tempo_outlet, *report_outlet;
    et_tempo *tempo;
    et_settings settings;
} beat_keeper;

/* Applies the box's arguments: flags, and a bare number as the tempo hint. Returns false if memory ran out. */
bool beat_keeper_start(beat_keeper *keeper, host_atom *atoms, int count);
void beat_keeper_finish(beat_keeper *keeper);

/* Takes any message. A bang is "bang", and a number or a list is "list". */
void beat_keeper_receive(beat_keeper *keeper, double now_s, const char *selector, const host_atom *atoms, int count);

/* Sends what is due, and sets the clock for what comes next. */
void beat_keeper_deliver(beat_keeper *keeper, double now_s);

#endif
