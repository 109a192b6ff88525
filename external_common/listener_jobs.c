/* The listener's slow work. Jobs wait in a queue and run one at a time, so that each gets its answer, in the order
 * of the messages, and each starts from the model that the one before it left. */
#include <stdio.h>
#include <string.h>

#include "listener.h"

enum { MAX_JOBS = 256, LINE_BYTES = HOST_PATH_BYTES + ET_MESSAGE_BYTES + 16 };
static const double POLL_MS = 1;

const char *const listener_orders[JOB_KINDS] = {"read", "learn", "adapt", "done", "forget", "write"};

static bool names_a_file(job_kind kind) { return kind == JOB_READ || kind == JOB_WRITE; }

/* ---- Answers ---- */

static void report_failure(listener *self, job_kind kind, const char *name, const char *cause)
{
    char line[LINE_BYTES];
    snprintf(line, sizeof line, "%s: %s", names_a_file(kind) ? name : listener_orders[kind], cause);
    host_error(self->ports.object, line);
}

static void send_failed(listener *self, job_kind kind, const char *name, const char *cause)
{
    report_failure(self, kind, name, cause);
    host_atom word = host_word(name);
    host_send(self->ports.report_outlet, "failed", &word, names_a_file(kind));
}

/* Returns the new model's count of notes. */
static int take_engine(listener *self, job *task)
{
    engine *made = task->made;
    task->made = NULL;
    listener_install(self, made);
    return et_model_note_count(made->model);
}

/* A `write` that was waiting for a lesson must not put the untaught model in place of an earlier file. */
static void call_off_writes(listener *self)
{
    for (job *task = self->control.jobs; task && task->kind == JOB_WRITE; task = task->next)
        snprintf(task->message, sizeof task->message, "not written, because the lesson before it failed");
}

static void answer(listener *self, job *task)
{
    if (!task->has_succeeded) {
        send_failed(self, task->kind, task->file.name, task->message);
        return;
    }
    if (task->message[0])
        host_post(self->ports.object, task->message);
    host_atom report[] = {host_word(task->file.name), host_integer(task->made ? take_engine(self, task) : 0)};
    if (task->kind == JOB_READ)
        host_send(self->ports.report_outlet, "loaded", report, 2);
    else if (task->kind == JOB_WRITE)
        host_send(self->ports.report_outlet, "written", report, 1);
    else
        host_send(self->ports.report_outlet, "learned", report + 1, 1);
}

/* ---- Starting ---- */

/* A model that is written with no suffix gets the one that `read` looks for first. */
static void find_file(listener *self, job_kind kind, model_file *file)
{
    char with_suffix[HOST_PATH_BYTES + sizeof ".evt"];
    snprintf(with_suffix, sizeof with_suffix, "%s.evt", file->name);
    const char *dot = strrchr(file->name, '.');
    if (kind == JOB_WRITE)
        self->ports.place(self->ports.object, dot && !strpbrk(dot, "/\\") ? file->name : with_suffix, file->path);
    else if (!model_file_built_in(file->name) && !self->ports.locate(self->ports.object, with_suffix, file))
        self->ports.locate(self->ports.object, file->name, file);
}

static void prepare(listener *self, job *task)
{
    if (names_a_file(task->kind))
        find_file(self, task->kind, &task->file);
    if (task->kind != JOB_READ)
        task->base = engine_hold(self->control.newest);
    task->wiring = (engine_wiring){atomic_load(&self->shared.rate_hz), listener_enqueue, self};
    task->retired = atomic_exchange(&self->shared.retired, NULL);
}

static void start_first(listener *self)
{
    job *first = self->control.jobs;
    self->control.first_job_has_started = true;
    prepare(self, first);
    if (self->ports.may_wait_for_files && names_a_file(first->kind))
        job_run(first);
    else
        job_start(first);
    host_schedule(self->ports.job_clock, POLL_MS);
}

/* A lesson's messages act at once, even while an earlier lesson is being learned, so that no hit is missed.
 * Only a `read` holds them up: they are meant for the model that it brings. */
static job **next_to_admit(listener *self)
{
    job **place = &self->control.jobs;
    while (*place && (*place)->is_admitted && (*place)->kind != JOB_READ)
        place = &(*place)->next;
    return *place && !(*place)->is_admitted ? place : NULL;
}

/* A patch may meet an answer with another message. So the queue is in order before any answer leaves. */
static void advance(listener *self)
{
    for (job **place; (place = next_to_admit(self));) {
        job *task = *place;
        task->is_admitted = true;
        if (listener_admit(self, task))
            continue;
        *place = task->next;
        if (!task->has_succeeded)
            answer(self, task);
        job_release(task);
    }
    if (self->control.jobs && !self->control.first_job_has_started)
        start_first(self);
}

/* ---- The queue ---- */

bool listener_is_working(listener *self)
{
    return self->control.first_job_has_started && !job_is_done(self->control.jobs);
}

void listener_tend_jobs(listener *self)
{
    if (listener_is_working(self)) {
        host_schedule(self->ports.job_clock, POLL_MS);
    } else if (self->control.first_job_has_started) {
        job *done = self->control.jobs;
        self->control.jobs = done->next;
        self->control.first_job_has_started = false;
        if (done->kind == JOB_DONE && !done->has_succeeded)
            call_off_writes(self);
        answer(self, done);
        job_release(done);
        advance(self);
    }
}

/* Returns a job at the end of the queue, or NULL if there is no room. */
static job *add_job(listener *self, job_kind kind, const char *name)
{
    int count = 0;
    job **end = &self->control.jobs;
    for (; *end; end = &(*end)->next)
        count++;
    return *end = count < MAX_JOBS ? job_new(kind, name) : NULL;
}

void listener_order(listener *self, const char *selector, const host_atom *atoms, int count)
{
    job_kind kind = JOB_READ;
    while (kind < JOB_WRITE && strcmp(selector, listener_orders[kind]) != 0)
        kind++;
    char name[HOST_PATH_BYTES];
    join_atoms(atoms, count, name, sizeof name);
    if (names_a_file(kind) && !name[0]) {
        const char *advice = kind == JOB_READ ? "read needs a .evt file or a built-in model, as in 'read bass'"
                                              : "write needs a file's name, as in 'write mine.evt'";
        host_error(self->ports.object, advice);
        return;
    }
    job *implied = kind == JOB_WRITE ? add_job(self, JOB_DONE, "") : NULL;
    if (implied)
        implied->is_implied = true;
    if (!add_job(self, kind, name))
        send_failed(self, kind, name, "too much work is waiting; let the earlier messages be answered first");
    advance(self);
}

void listener_load_first(listener *self, const host_atom *atoms, int count)
{
    job first = {.kind = JOB_READ};
    join_atoms(atoms, count, first.file.name, sizeof first.file.name);
    prepare(self, &first);
    job_run(&first);
    if (first.made)
        take_engine(self, &first);
    else
        report_failure(self, JOB_READ, first.file.name, first.message);
}

void listener_drop_jobs(listener *self)
{
    bool was_learning = self->control.lesson != NULL;
    for (job *task = self->control.jobs, *next; task; task = next) {
        bool has_started = task == self->control.jobs && self->control.first_job_has_started;
        if (task->kind == JOB_WRITE && !has_started)
            report_failure(self, JOB_WRITE, task->file.name, "not written; wait for 'written' before closing");
        was_learning |= task->kind == JOB_DONE && task->is_admitted;
        next = task->next;
        job_release(task);
    }
    if (was_learning)
        host_error(self->ports.object, "deleted before its lesson was learned; to keep one, send 'write FILE' first");
}
