/* The listener's outlets. This side knows which notes the patch believes to be sounding, so it can give every
 * note-on exactly one note-off even when the audio has stopped or events were lost. */
#include <stdlib.h>
#include <string.h>

#include "listener.h"

static void send_note(listener *self, int pitch, int velocity)
{
    host_atom note[] = {host_integer(pitch), host_integer(velocity)};
    host_send(self->ports.note_outlet, NULL, note, 2);
}

static void send_bend(listener *self, double semitones)
{
    host_atom bend = host_real(semitones);
    self->output.bend_semitones = semitones;
    host_send(self->ports.bend_outlet, NULL, &bend, 1);
}

static void send_pitch_bend(listener *self, int pitch, double semitones)
{
    host_atom bend[] = {host_integer(pitch), host_real(semitones)};
    self->output.pitch_bend_semitones[pitch] = semitones;
    host_send(self->ports.report_outlet, "bend", bend, 2);
}

static void send_report(listener *self, const et_event *event)
{
    host_atom pitch[] = {host_real(event->pitch_midi), host_real(event->confidence)};
    host_atom level = host_real(event->level_db);
    host_send(self->ports.report_outlet, "pitch", pitch, 2);
    host_send(self->ports.report_outlet, "level", &level, 1);
}

/* The name comes back as it was given to `learn`: a word, or a MIDI number. */
static void send_heard(listener *self, const et_event *event)
{
    size_t digit_count = strspn(event->label, "0123456789");
    bool is_number = digit_count <= 3 && !event->label[digit_count] && atoi(event->label) < MIDI_PITCHES;
    host_atom heard[] = {is_number ? host_integer(atoi(event->label)) : host_word(event->label),
                         host_integer(event->velocity)};
    host_send(self->ports.report_outlet, "heard", heard, 2);
}

static void end_note(listener *self, int pitch)
{
    if (chord_remove(&self->output.sounding, pitch))
        send_note(self, pitch, 0);
}

static void end_oldest_notes(listener *self, int kept_count)
{
    while (self->output.sounding.count > kept_count)
        end_note(self, chord_oldest(&self->output.sounding));
}

void listener_end_notes(listener *self) { end_oldest_notes(self, 0); }

/* The second outlet follows the newest of the notes that still sound. */
static void follow_newest(listener *self)
{
    int newest = chord_newest(&self->output.sounding);
    if (newest != NO_PITCH && self->output.pitch_bend_semitones[newest] != self->output.bend_semitones)
        send_bend(self, self->output.pitch_bend_semitones[newest]);
}

static void bend_note(listener *self, const queued_event *item)
{
    const et_event *event = &item->event;
    if (!item->is_polyphonic) {
        if (self->output.sounding.count > 0 || event->bend_semitones == 0)
            send_bend(self, event->bend_semitones);
    } else if (chord_has(&self->output.sounding, event->pitch)) {
        send_pitch_bend(self, event->pitch, event->bend_semitones);
        follow_newest(self);
    }
}

static void keep_watching(listener *self)
{
    self->output.is_watching = true;
    self->output.watched_sample_count = atomic_load(&self->shared.sample_count);
    host_schedule(self->ports.watch_clock, self->ports.patience_ms + 2 * atomic_load(&self->shared.block_ms));
}

/* Max may run its clocks long after the block that set them. The audio itself measures that wait: it is the clock
 * that the patch's sound keeps, at any speed. The stamp is ahead of the count while its block is being computed. */
static double waited_ms(listener *self, const queued_event *item)
{
    int waited_samples = (int)(atomic_load(&self->shared.sample_count) - item->stamp);
    return waited_samples > 0 ? 1000.0 * waited_samples / atomic_load(&self->shared.rate_hz) : 0;
}

static void start_note(listener *self, const queued_event *item)
{
    const et_event *event = &item->event;
    end_note(self, event->pitch); /* these two do nothing unless a note-off was lost */
    end_oldest_notes(self, item->is_polyphonic ? ET_MAX_VOICES - 1 : 0);
    if (item->is_polyphonic && self->output.pitch_bend_semitones[event->pitch] != 0)
        send_pitch_bend(self, event->pitch, 0);
    if (self->output.bend_semitones != 0)
        send_bend(self, 0);
    if (!self->output.is_watching)
        keep_watching(self);

    /* A sound's name stays a symbol even if it looks like a number. Outlets fire from right to left. */
    host_atom report[] = {item->is_pitched ? host_integer(event->pitch) : host_word(event->label),
                          host_integer(event->velocity), host_real(event->confidence),
                          host_real(event->since_onset_ms + waited_ms(self, item))};
    host_send(self->ports.report_outlet, "event", report, 4);
    chord_add(&self->output.sounding, event->pitch);
    send_note(self, event->pitch, event->velocity);
}

static void deliver(listener *self, const queued_event *item)
{
    switch (item->event.kind) {
    case ET_NOTE_ON:
        start_note(self, item);
        break;
    case ET_NOTE_OFF:
        end_note(self, item->event.pitch);
        if (item->is_polyphonic)
            follow_newest(self);
        break;
    case ET_BEND:
        bend_note(self, item);
        break;
    case ET_REPORT:
        send_report(self, &item->event);
        break;
    case EVENT_HEARD:
        send_heard(self, &item->event);
        break;
    case EVENT_LESSON_FULL:
        host_error(self->ports.object, self->shared.why_lesson_is_full);
        break;
    }
}

void listener_deliver(listener *self)
{
    bool has_overflowed = atomic_exchange(&self->shared.has_overflowed, false);
    bool release_is_due = atomic_exchange(&self->shared.release_is_due, false);
    queued_event item;
    while (event_queue_pop(&self->shared.events, &item))
        deliver(self, &item);
    if (has_overflowed)
        host_error(self->ports.object, "notes were lost: the audio ran far ahead of the scheduler");
    if (has_overflowed || release_is_due)
        listener_end_notes(self);
}

/* No host tells an object that its part of the patch was switched off or muted. The blocks just stop coming. */
void listener_watch(listener *self)
{
    self->output.is_watching = false;
    if (self->output.sounding.count == 0)
        return;
    if (atomic_load(&self->shared.sample_count) != self->output.watched_sample_count)
        keep_watching(self);
    else
        listener_request(self, LISTENER_RESET);
}
