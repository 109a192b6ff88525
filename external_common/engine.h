/* A model with a tracker of its own: the unit that is made off the audio thread and then swapped in whole. */
#ifndef ENGINE_H
#define ENGINE_H

#include <stdatomic.h>

#include "model_file.h"

/* What a new tracker is connected to. */
typedef struct engine_wiring {
    double rate_hz;
    et_sink sink;
    void *context;
} engine_wiring;

typedef struct engine {
    model_file file;
    et_model *model;
    et_tracker *tracker;
    struct engine *next; /* in a list of retired engines */
    atomic_int holders;  /* the listener, and a job that reads the model or the file */
} engine;

/* Takes the file's bytes over, unless it fails: then it returns NULL and fills `error`. */
engine *engine_new(model_file *file, const engine_wiring *wiring, char error[ET_MESSAGE_BYTES]);

engine *engine_hold(engine *self);
void engine_release(engine *self); /* the last holder frees it. Accepts NULL */
/* Releases an engine and those that follow it. Accepts NULL. */
void engine_free(engine *list);

#endif
