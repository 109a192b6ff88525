/* The listener's slow work. Jobs wait in a queue and run one at a time, so that each gets its answer, in the order
 * of the messages, and each starts from the model that the one before it left. */
#include <stdio.h>

#include "listener.h"

enum { MAX_JOBS = 256 };
static const double POLL_MS = 1;

static void report_failure(listener *self, const char *name, const char *cause)
{
    char line[HOST_PATH_BYTES + ET_MESSAGE_BYTES + 2];
    snprintf(line, sizeof line, "%s: %s", name, cause);
    host_error(self->ports.object, line);
}

static void send_failed(listener *self, const char *name, const char *cause)
{
    report_failure(self, name, cause);
    host_atom word = host_word(name);
    host_send(self->ports.report_outlet, "failed", &word, 1);
}

static void locate(listener *self, model_file *file)
{
    char with_suffix[HOST_PATH_BYTES + sizeof ".evt"];
    snprintf(with_suffix, sizeof with_suffix, "%s.evt", file->name);
    if (!model_file_built_in(file->name) && !self->ports.locate(self->ports.object, with_suffix, file))
        self->ports.locate(self->ports.object, file->name, file);
}

static void prepare(listener *self, job *task)
{
    locate(self, &task->file);
    task->wiring = (engine_wiring){atomic_load(&self->shared.rate_hz), listener_enqueue, self};
    task->retired = atomic_exchange(&self->shared.retired, NULL);
}

static void take_engine(listener *self, job *task)
{
    listener_install(self, task->made);
    task->made = NULL;
}

static void answer(listener *self, job *task)
{
    if (!task->made) {
        send_failed(self, task->file.name, task->error);
        return;
    }
    host_atom report[] = {host_word(task->file.name), host_integer(et_model_note_count(task->made->model))};
    take_engine(self, task);
    host_send(self->ports.report_outlet, "loaded", report, 2);
}

static void start_first(listener *self)
{
    job *first = self->control.jobs;
    self->control.first_job_has_started = true;
    prepare(self, first);
    if (self->ports.may_wait_for_files)
        job_run(first);
    else
        job_start(first);
    host_schedule(self->ports.job_clock, POLL_MS);
}

bool listener_is_working(listener *self)
{
    return self->control.first_job_has_started && !job_is_done(self->control.jobs);
}

/* A patch may meet an answer with another message. So the queue is in order before an answer leaves. */
void listener_tend_jobs(listener *self)
{
    if (listener_is_working(self)) {
        host_schedule(self->ports.job_clock, POLL_MS);
        return;
    }
    if (self->control.first_job_has_started) {
        job *done = self->control.jobs;
        self->control.jobs = done->next;
        self->control.first_job_has_started = false;
        answer(self, done);
        job_release(done);
    }
    if (self->control.jobs && !self->control.first_job_has_started)
        start_first(self);
}

/* Returns a job at the end of the queue, or NULL having said why not. */
static job *add_job(listener *self, const char *name)
{
    int count = 0;
    job **end = &self->control.jobs;
    for (; *end; end = &(*end)->next)
        count++;
    *end = count < MAX_JOBS ? job_new() : NULL;
    job *added = *end;
    if (added)
        snprintf(added->file.name, sizeof added->file.name, "%s", name);
    else
        send_failed(self, name, "too much work is waiting; let the earlier messages be answered first");
    return added;
}

void listener_read(listener *self, const host_atom *atoms, int count)
{
    char name[HOST_PATH_BYTES];
    join_atoms(atoms, count, name, sizeof name);
    if (count == 0)
        host_error(self->ports.object, "read needs a .evt file or a built-in model, as in 'read bass'");
    else if (add_job(self, name) && !self->control.first_job_has_started)
        start_first(self);
}

void listener_load_first(listener *self, const host_atom *atoms, int count)
{
    job first = {0};
    join_atoms(atoms, count, first.file.name, sizeof first.file.name);
    prepare(self, &first);
    job_run(&first);
    if (first.made)
        take_engine(self, &first);
    else
        report_failure(self, first.file.name, first.error);
}

void listener_drop_jobs(listener *self)
{
    for (job *task = self->control.jobs, *next; task; task = next) {
        next = task->next;
        job_release(task);
    }
}
