/* All of eventtracker~ that is the same in Pd and Max.
 *
 * Three roles meet here. In Pd one thread plays them all; in Max each may have its own, and none waits for another.
 *
 *     control (listener_control.c) --settings, engines--> audio (listener_audio.c)
 *                                                           | events
 *                                                           v
 *                                    outlets <-- output (listener_output.c)
 */
#ifndef LISTENER_H
#define LISTENER_H

#include "engine.h"
#include "event_queue.h"
#include "mailbox.h"
#include "parameters.h"

/* The host's handles, which its wrapper creates and frees. */
typedef struct listener_ports {
    void *object;
    void *note_outlet, *bend_outlet, *report_outlet;
    void *deliver_clock; /* calls listener_deliver */
    void *watch_clock;   /* calls listener_watch */
    double patience_ms;  /* how far the audio may lag behind the clocks before it counts as stopped */
    /* Looks for a file as the host does. Returns true with its full path, in UTF-8. */
    bool (*locate)(void *object, const char *name, char path[HOST_PATH_BYTES]);
} listener_ports;

enum { LISTENER_FLUSH = 1, LISTENER_RESET = 2 };

typedef struct listener {
    listener_ports ports;

    struct {
        et_settings settings; /* as the user gave them */
        engine *newest;       /* playing or about to; NULL if no model has loaded */
    } control;

    struct {
        engine *playing;
        et_settings settings;
        unsigned settings_version;
        double rate_hz;
        int64_t block_end_sample; /* on the tracker's own count */
        bool has_news;
    } audio;

    struct {
        int sounding_pitch; /* -1 in silence */
        double bend_semitones;
        bool is_watching;
        unsigned watched_block_count;
    } output;

    struct {
        mailbox settings; /* with the model's choices filled in */
        _Atomic double rate_hz, block_ms;
        _Atomic(engine *) incoming, retired;
        atomic_uint requests; /* LISTENER_FLUSH | LISTENER_RESET */
        atomic_uint block_count;
        atomic_bool release_is_due, has_overflowed;
        event_queue events;
    } shared;
} listener;

extern const parameter_table listener_parameters;

/* ---- Control: one thread at a time ---- */

/* Takes a box's flags and model, and loads that model before it returns. Bad arguments are reported, and leave
 * the object without a model at worst. NULL if memory ran out. */
listener *listener_new(const listener_ports *ports, double rate_hz, host_atom *atoms, int count);
/* The audio and the clocks must have stopped. Accepts NULL. */
void listener_free(listener *self);
void listener_set(listener *self, const char *name, const host_atom *atoms, int count);
void listener_set_rate(listener *self, double rate_hz, int block_samples);
void listener_print(listener *self);

/* `read` has three steps, so that a host can take the slow one to any thread: listener_order, engine_load and
 * listener_finish_read. The first returns false, having said why, if there is nothing to load. */
bool listener_order(listener *self, const host_atom *atoms, int count, engine_order *order);
/* Swaps `loaded` in, or if it is NULL reports `error` and lets the old model play on. */
void listener_finish_read(listener *self, const engine_order *order, engine *loaded, const char *error);
/* Hands over the engines that have stopped playing, for engine_free on a thread that can afford it. */
engine *listener_take_retired(listener *self);

/* ---- Any thread ---- */

/* Ends the sounding note, whether or not the audio is running. */
void listener_request(listener *self, unsigned flush_or_reset);
void listener_retire(listener *self, engine *old);

/* ---- Audio: these never allocate, wait or touch a file ---- */

void listener_process(listener *self, const float *samples, size_t count);
void listener_process_doubles(listener *self, const double *samples, size_t count);
void listener_enqueue(void *self, const et_event *event); /* the trackers' sink */

/* ---- Output: the thread of the host's clocks ---- */

void listener_deliver(listener *self);
void listener_watch(listener *self);
void listener_end_note(listener *self); /* sends its note-off at once; the tracker is not told */

#endif
