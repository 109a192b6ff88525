#include "engine.h"

#include <stdio.h>
#include <stdlib.h>

/* A tracker starts at a rate that it is sure to accept: a host may not know its own before its audio starts. */
static const double SAFE_RATE_HZ = 48000;

engine *engine_new(model_file *file, const engine_wiring *wiring, char error[ET_MESSAGE_BYTES])
{
    engine *self = calloc(1, sizeof *self);
    if (!self) {
        snprintf(error, ET_MESSAGE_BYTES, "out of memory");
        return NULL;
    }
    atomic_store(&self->holders, 1);
    self->model = et_model_parse(file->bytes, file->size, error);
    if (self->model)
        self->tracker = et_tracker_new(self->model, SAFE_RATE_HZ, wiring->sink, wiring->context, error);
    if (!self->tracker) {
        engine_release(self);
        return NULL;
    }
    char reported_elsewhere[ET_MESSAGE_BYTES];
    et_tracker_set_rate(self->tracker, wiring->rate_hz, reported_elsewhere); /* spares the audio thread the work */
    self->file = *file;
    file->bytes = NULL;
    return self;
}

engine *engine_hold(engine *self)
{
    atomic_fetch_add(&self->holders, 1);
    return self;
}

void engine_release(engine *self)
{
    if (!self || atomic_fetch_sub(&self->holders, 1) > 1)
        return;
    et_tracker_free(self->tracker);
    et_model_free(self->model);
    free(self->file.bytes);
    free(self);
}

void engine_free(engine *list)
{
    for (engine *next; list; list = next) {
        next = list->next;
        engine_release(list);
    }
}
