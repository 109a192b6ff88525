/* Work that is too slow for a thread that also computes audio, as Pd's one thread does. A job owns or holds all that
 * it touches, so the object that ordered it may be deleted while it runs. */
#ifndef JOB_H
#define JOB_H

#include "engine.h"

/* One for each message. `learn` and `adapt` are quick, and never run: they only keep their place among the others. */
typedef enum { JOB_READ, JOB_LEARN, JOB_ADAPT, JOB_DONE, JOB_FORGET, JOB_WRITE, JOB_KINDS } job_kind;

typedef struct job {
    struct job *next; /* in the listener's queue */
    job_kind kind;
    bool is_implied;  /* the `done` before each `write`, which does nothing if there is no lesson */
    bool is_admitted; /* its effect on the lesson has been had */
    model_file file;  /* its name is the message's argument, whatever that names */
    engine_wiring wiring;
    engine *base;      /* the model to teach, make forget or write */
    et_lesson *lesson; /* to learn, or only to free */
    engine *retired;   /* freed on the way, since that is slow too */

    bool has_succeeded;
    engine *made;
    char message[ET_MESSAGE_BYTES]; /* why it failed, or a remark, or "". Filled beforehand, it calls the job off */
    atomic_int holders;             /* the listener, and the thread while it runs: the last to let go frees it all */
} job;

job *job_new(job_kind kind, const char *name); /* NULL if memory ran out */
void job_run(job *self);
void job_start(job *self); /* runs it on a thread of its own, or fails it */
bool job_is_done(job *self);
void job_release(job *self); /* never waits, done or not. Set `made` to NULL first to keep the engine */

#endif
