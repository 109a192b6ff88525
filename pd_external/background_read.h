/* Loads an engine on a thread of its own. Pd handles messages on its audio thread, which must not wait for a disk. */
#ifndef BACKGROUND_READ_H
#define BACKGROUND_READ_H

#include <stdatomic.h>

#include "engine.h"

typedef struct background_read {
    engine_order order;
    engine *retired; /* freed on the same thread, for the same reason */
    engine *loaded;  /* once done: the result, or NULL with `error` filled */
    char error[ENGINE_ERROR_BYTES];
    atomic_int holders; /* the thread and the caller: the last to let go frees it all */
} background_read;

/* Takes over `retired`. Returns NULL if no thread could be started. */
background_read *background_read_start(const engine_order *order, engine *retired);
bool background_read_is_done(background_read *self);
void background_read_nap(void); /* sleeps for about a millisecond */
/* Never waits, done or not. Set `loaded` to NULL first to keep the engine. Accepts NULL. */
void background_read_release(background_read *self);

#endif
