/* The listener on the audio thread: takes up what the control side left for it, runs the tracker, queues events. */
#include <string.h>

#include "listener.h"

enum { CONVERSION_SAMPLES = 256 };

void listener_retire(listener *self, engine *old)
{
    if (!old)
        return;
    old->next = atomic_load(&self->shared.retired);
    while (!atomic_compare_exchange_weak(&self->shared.retired, &old->next, old))
        ;
}

static void push(listener *self, const queued_event *item)
{
    if (!event_queue_push(&self->shared.events, item))
        atomic_store(&self->shared.has_overflowed, true);
    self->audio.has_news = true;
}

void listener_enqueue_lesson(void *context, int kind, const char *name, int count)
{
    listener *self = context;
    queued_event item = {.event.velocity = count};
    item.event.kind = kind == ET_LESSON_HEARD ? EVENT_HEARD : EVENT_LESSON_FULL;
    if (kind == ET_LESSON_HEARD)
        strncpy(item.event.label, name, ET_LABEL_BYTES - 1);
    else
        strncpy(self->shared.why_lesson_is_full, name, ET_MESSAGE_BYTES - 1);
    push(self, &item);
}

void listener_enqueue(void *context, const et_event *event)
{
    listener *self = context;
    queued_event item = {*event, self->audio.block_end_stamp, et_model_is_pitched(self->audio.playing->model),
                         self->audio.is_polyphonic};

    /* The message cannot leave before its block ends, and that wait is part of the time since the onset. */
    if (event->kind == ET_NOTE_ON) {
        int64_t waiting_samples = self->audio.block_end_sample - event->emitted_sample;
        item.event.since_onset_ms += 1000 * (double)waiting_samples / self->audio.rate_hz;
    }
    /* If the clock falls behind, bends and reports give way, so that there is room for notes. */
    bool is_crowded = event_queue_length(&self->shared.events) >= EVENT_QUEUE_SLOTS / 2;
    if (!is_crowded || event->kind == ET_NOTE_ON || event->kind == ET_NOTE_OFF)
        push(self, &item);
}

/* Returns true if a new engine took over. */
static bool swap_engine(listener *self)
{
    engine *incoming = atomic_exchange(&self->shared.incoming, NULL);
    if (!incoming)
        return false;
    if (self->audio.playing)
        et_tracker_flush(self->audio.playing->tracker);
    listener_retire(self, self->audio.playing);
    self->audio.playing = incoming;
    return true;
}

/* Returns the tracker to run, or NULL if there is no model. */
static et_tracker *begin_block(listener *self, size_t count)
{
    self->audio.block_end_stamp += (unsigned)count;
    bool was_playing = self->audio.playing != NULL, is_fresh = swap_engine(self);
    if (!self->audio.playing)
        return NULL;
    et_tracker *tracker = self->audio.playing->tracker;

    bool has_settings = mailbox_read(&self->shared.settings, &self->audio.settings_version, &self->audio.settings);
    if ((has_settings || is_fresh) && self->audio.settings_version > 0) {
        self->audio.is_polyphonic = self->audio.settings.value[et_parameter_find("voices")][0] > 1;
        et_tracker_configure(tracker, &self->audio.settings);
    }

    double rate_hz = atomic_load(&self->shared.rate_hz);
    if (is_fresh || rate_hz != self->audio.rate_hz) {
        char already_reported[ET_MESSAGE_BYTES];
        et_tracker_set_rate(tracker, rate_hz, already_reported);
        self->audio.rate_hz = rate_hz;
        self->audio.block_end_sample = 0;
    }
    if (is_fresh && was_playing)
        et_tracker_join(tracker); /* what sounds now was played to the old engine */

    unsigned requests = atomic_exchange(&self->shared.requests, 0);
    if (requests & LISTENER_RESET) {
        et_tracker_reset(tracker);
        self->audio.block_end_sample = 0;
    } else if (requests & LISTENER_FLUSH) {
        et_tracker_flush(tracker);
    }
    self->audio.block_end_sample += (int64_t)count;
    return tracker;
}

static void end_block(listener *self)
{
    atomic_store(&self->shared.sample_count, self->audio.block_end_stamp);
    if (self->audio.has_news)
        host_schedule(self->ports.deliver_clock, 0);
    self->audio.has_news = false;
}

static void hear(listener *self, et_tracker *tracker, const float *samples, size_t count)
{
    et_tracker_process(tracker, samples, count);
    et_lesson *lesson = atomic_exchange(&self->shared.lesson, NULL);
    if (lesson) {
        et_lesson_hear(lesson, samples, count);
        atomic_store(&self->shared.lesson, lesson);
    }
}

void listener_process(listener *self, const float *samples, size_t count)
{
    et_tracker *tracker = begin_block(self, count);
    if (tracker)
        hear(self, tracker, samples, count);
    end_block(self);
}

void listener_process_doubles(listener *self, const double *samples, size_t count)
{
    et_tracker *tracker = begin_block(self, count);
    for (size_t start = 0; tracker && start < count; start += CONVERSION_SAMPLES) {
        float floats[CONVERSION_SAMPLES];
        size_t length = count - start < CONVERSION_SAMPLES ? count - start : CONVERSION_SAMPLES;
        for (size_t i = 0; i < length; i++)
            floats[i] = (float)samples[start + i];
        hear(self, tracker, floats, length);
    }
    end_block(self);
}
