#include "job.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "thread.h"

job *job_new(job_kind kind, const char *name)
{
    job *self = calloc(1, sizeof *self);
    if (self) {
        self->kind = kind;
        snprintf(self->file.name, sizeof self->file.name, "%s", name);
        atomic_store(&self->holders, 1);
    }
    return self;
}

/* Fills the job's file with what its model becomes. That keeps the model's name. */
static bool learn(job *self)
{
    const et_model *model = self->base->model;
    const char *sound = self->file.name[0] ? self->file.name : NULL;
    size_t size = 0;
    unsigned char *bytes = self->kind == JOB_DONE ? et_learn(model, self->lesson, &size, self->message)
                                                  : et_forget(model, sound, &size, self->message);
    bool is_learned = bytes && model_file_fill(&self->file, bytes, size, self->message);
    et_bytes_free(bytes);
    memcpy(self->file.name, self->base->file.name, sizeof self->file.name);
    return is_learned;
}

static bool make_engine(job *self)
{
    char error[ET_MESSAGE_BYTES];
    self->made = engine_new(&self->file, &self->wiring, error);
    if (!self->made)
        memcpy(self->message, error, sizeof error);
    return self->made != NULL;
}

static void free_inputs(job *self)
{
    engine_free(self->retired);
    engine_release(self->base);
    et_lesson_free(self->lesson);
    free(self->file.bytes);
    self->retired = self->base = NULL;
    self->lesson = NULL;
    self->file.bytes = NULL;
}

void job_run(job *self)
{
    if (self->message[0])
        self->has_succeeded = false;
    else if (self->kind == JOB_READ)
        self->has_succeeded = model_file_read(&self->file, self->message) && make_engine(self);
    else if (self->kind == JOB_WRITE)
        self->has_succeeded = model_file_write(&self->base->file, self->file.path, self->message);
    else
        self->has_succeeded = learn(self) && make_engine(self);
    free_inputs(self);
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
    snprintf(self->message, sizeof self->message, "cannot start a thread; close something and try again");
}

bool job_is_done(job *self) { return atomic_load(&self->holders) == 1; }

void job_release(job *self)
{
    if (atomic_fetch_sub(&self->holders, 1) > 1)
        return;
    free_inputs(self);
    engine_release(self->made);
    free(self);
}
