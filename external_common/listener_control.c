/* The listener's answers to messages. This is the only one of its roles that may allocate or look for a file. */
#include <stdio.h>
#include <stdlib.h>

#include "listener.h"

static const char DEFAULT_MODEL[] = "bass";

const parameter_table listener_parameters = {et_parameter_count, et_parameter_at, et_parameter_find,
                                             et_parameter_choice, et_settings_set};

static et_settings settings_in_force(const listener *self)
{
    const engine *newest = self->control.newest;
    return newest ? et_settings_resolve(&self->control.settings, newest->model) : self->control.settings;
}

static void publish_settings(listener *self)
{
    et_settings settings = settings_in_force(self);
    mailbox_write(&self->shared.settings, &settings);
}

void listener_install(listener *self, engine *made)
{
    self->control.newest = made;
    publish_settings(self);
    listener_retire(self, atomic_exchange(&self->shared.incoming, made)); /* one that never got to play */
}

listener *listener_new(const listener_ports *ports, double rate_hz, host_atom *atoms, int count)
{
    listener *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    self->ports = *ports;
    atomic_store(&self->shared.rate_hz, (float)rate_hz);
    et_settings_init(&self->control.settings);
    count = parameters_take_flags(&listener_parameters, &self->control.settings, ports->object, atoms, count);
    publish_settings(self);

    const host_atom default_model = host_word(DEFAULT_MODEL);
    listener_load_first(self, count ? atoms : &default_model, count ? count : 1);
    return self;
}

void listener_free(listener *self)
{
    if (!self)
        return;
    listener_drop_jobs(self);
    et_lesson_free(self->control.lesson);
    engine_free(self->audio.playing);
    engine_free(atomic_load(&self->shared.incoming));
    engine_free(atomic_load(&self->shared.retired));
    free(self);
}

void listener_set(listener *self, const char *name, const host_atom *atoms, int count)
{
    if (parameters_set(&listener_parameters, &self->control.settings, self->ports.object, name, atoms, count))
        publish_settings(self);
}

/* The audio thread cannot print, so a spare tracker is asked here what it makes of the rate. */
static void report_bad_rate(listener *self, double rate_hz)
{
    char error[ET_MESSAGE_BYTES];
    et_tracker *spare = et_tracker_new(self->control.newest->model, rate_hz, listener_enqueue, self, error);
    if (!spare)
        host_error(self->ports.object, error);
    et_tracker_free(spare);
}

void listener_set_rate(listener *self, double rate_hz, int block_samples)
{
    bool is_first = atomic_exchange(&self->shared.block_ms, (float)(1000.0 * block_samples / rate_hz)) == 0;
    bool is_new = atomic_exchange(&self->shared.rate_hz, (float)rate_hz) != (float)rate_hz;
    if ((is_first || is_new) && self->control.newest)
        report_bad_rate(self, rate_hz);
    if (is_new)
        listener_set_lesson_rate(self, rate_hz);
}

void listener_print(listener *self)
{
    const engine *newest = self->control.newest;
    char line[HOST_PATH_BYTES + ET_MESSAGE_BYTES] = "no model; send 'read MODEL'";
    if (newest)
        snprintf(line, sizeof line, "model %s, with %d %s", newest->file.name, et_model_note_count(newest->model),
                 et_model_is_pitched(newest->model) ? "notes" : "sounds");
    host_post(self->ports.object, line);
    if (self->control.lesson)
        host_post(self->ports.object, "a lesson is under way; 'done' ends it");
    et_settings settings = settings_in_force(self);
    parameters_print(&listener_parameters, &settings, self->ports.object);
}

void listener_request(listener *self, unsigned flush_or_reset)
{
    atomic_fetch_or(&self->shared.requests, flush_or_reset);
    atomic_store(&self->shared.release_is_due, true);
    host_schedule(self->ports.deliver_clock, 0);
}
