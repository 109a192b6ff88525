/* Work that is too slow for a thread that also computes audio, as Pd's one thread does. A job owns all that it
 * touches, so the object that ordered it may be deleted while it runs. */
#ifndef JOB_H
#define JOB_H

#include <stdatomic.h>

#include "engine.h"

typedef struct job {
    struct job *next; /* in the listener's queue */
    model_file file;
    engine_wiring wiring;
    engine *retired; /* freed on the way, since that is slow too */

    engine *made; /* once done: the result, or NULL with `error` filled */
    char error[ET_MESSAGE_BYTES];
    atomic_int holders; /* the listener, and the thread while it runs: the last to let go frees it all */
} job;

job *job_new(void); /* NULL if memory ran out */
void job_run(job *self);
void job_start(job *self); /* runs it on a thread of its own, or fails it */
bool job_is_done(job *self);
void job_release(job *self); /* never waits, done or not. Set `made` to NULL first to keep the engine */

#endif
