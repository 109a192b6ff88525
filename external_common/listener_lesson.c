/* The listener's lesson: the stretch from `learn` or `adapt` to `done`.
 *
 * A lesson belongs to one thread at a time. It lies in shared.lesson, and whoever takes it out has it. The audio takes
 * it for each block, and does without if it is gone. The control side waits for it, which takes less than a block. */
#include <stdio.h>

#include "listener.h"
#include "thread.h"

static void take_from_audio(listener *self)
{
    while (self->control.lesson_is_hearing && !atomic_exchange(&self->shared.lesson, NULL))
        thread_nap();
    self->control.lesson_is_hearing = false;
}

static void give_to_audio(listener *self)
{
    self->control.lesson_is_hearing = true;
    atomic_store(&self->shared.lesson, self->control.lesson);
}

static et_lesson *end_lesson(listener *self)
{
    take_from_audio(self);
    et_lesson *lesson = self->control.lesson;
    self->control.lesson = NULL;
    return lesson;
}

/* After a name that is refused, the lesson hears nothing: the hits to come are no examples of the name before. */
static void teach(listener *self, job *task)
{
    const char *name = task->kind == JOB_LEARN ? task->file.name : NULL;
    bool is_new = !self->control.lesson;
    take_from_audio(self);
    if (is_new)
        self->control.lesson = et_lesson_new(self->control.newest->model, atomic_load(&self->shared.rate_hz),
                                             listener_enqueue_lesson, self, task->message);
    if (self->control.lesson && et_lesson_name(self->control.lesson, name, task->message)) {
        task->has_succeeded = true;
        give_to_audio(self);
    } else if (is_new) {
        task->lesson = end_lesson(self);
    }
}

static bool refuse(job *task, const char *cause)
{
    snprintf(task->message, sizeof task->message, "%s", cause);
    return false;
}

bool listener_admit(listener *self, job *task)
{
    bool has_lesson = self->control.lesson != NULL, has_name = task->file.name[0] != '\0';
    if (task->is_implied && !has_lesson) {
        task->has_succeeded = true;
        return false;
    }
    if (task->kind != JOB_READ && !self->control.newest)
        return refuse(task, "there is no model; send 'read MODEL' first");
    if (has_lesson && (task->kind == JOB_READ || (task->kind == JOB_FORGET && has_name)))
        return refuse(task, "a lesson is under way; send 'done' to keep it or 'forget' to drop it, and try again");
    if (task->kind == JOB_DONE && !has_lesson)
        return refuse(task, "no lesson is under way; start one with 'learn NAME' or 'adapt'");

    bool is_quick = task->kind == JOB_LEARN || task->kind == JOB_ADAPT;
    if (is_quick)
        teach(self, task);
    else if (task->kind == JOB_DONE || task->kind == JOB_FORGET)
        task->lesson = end_lesson(self);
    return !is_quick;
}

void listener_set_lesson_rate(listener *self, double rate_hz)
{
    bool was_hearing = self->control.lesson_is_hearing;
    char reported_elsewhere[ET_MESSAGE_BYTES];
    take_from_audio(self);
    if (self->control.lesson)
        et_lesson_set_rate(self->control.lesson, rate_hz, reported_elsewhere);
    if (was_hearing)
        give_to_audio(self);
}
