#include "job.h"

#include <stdio.h>
#include <stdlib.h>

#include "thread.h"

job *job_new(void)
{
    job *self = calloc(1, sizeof *self);
    if (self)
        atomic_store(&self->holders, 1);
    return self;
}

void job_run(job *self)
{
    engine_free(self->retired);
    self->retired = NULL;
    if (model_file_read(&self->file, self->error))
        self->made = engine_new(&self->file, &self->wiring, self->error);
    free(self->file.bytes);
    self->file.bytes = NULL;
}

static void *run_and_release(void *self)
{
    job_run(self);
    job_release(self);
    return NULL;
}

void job_start(job *self)
{
    atomic_store(&self->holders, 2);
    if (thread_start(run_and_release, self))
        return;
    atomic_store(&self->holders, 1);
    snprintf(self->error, sizeof self->error, "cannot start a thread; close something and try again");
}

bool job_is_done(job *self) { return atomic_load(&self->holders) == 1; }

void job_release(job *self)
{
    if (atomic_fetch_sub(&self->holders, 1) > 1)
        return;
    engine_free(self->retired);
    engine_free(self->made);
    free(self->file.bytes);
    free(self);
}
