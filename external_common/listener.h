/* All of eventtracker~ that is the same in Pd and Max.
 *
 * Three roles meet here. In Pd one thread plays them all; in Max each may have its own, and none waits for another.
 *
 *     control (listener_control.c) --settings, engines--> audio (listener_audio.c)
 *        | ^       (listener_lesson.c) <----a lesson---->   | events
 *        v | engines                                        v
 *     jobs (listener_jobs.c)         outlets <-- output (listener_output.c)
 */
#ifndef LISTENER_H
#define LISTENER_H

#include "chord.h"
#include "event_queue.h"
#include "job.h"
#include "mailbox.h"
#include "parameters.h"
#include "reports.h"

/* The host's handles, which its wrapper creates and frees. */
typedef struct listener_ports {
    void *object;
    void *note_outlet, *bend_outlet, *report_outlet;
    void *deliver_clock; /* calls listener_deliver */
    void *watch_clock;   /* calls listener_watch */
    void *job_clock;     /* has listener_tend_jobs called, in the control role */
    double patience_ms;  /* how far the audio may lag behind the clocks before it counts as stopped */
    bool may_wait_for_files; /* true if the control role has a thread that computes no audio */
    /* Looks for a file as the host does. Returns true if it filled in the path or the bytes. */
    bool (*locate)(void *object, const char *name, model_file *file);
    /* Gives the full path, in UTF-8, at which the host would write a file. */
    void (*place)(void *object, const char *name, char path[HOST_PATH_BYTES]);
} listener_ports;

enum { LISTENER_FLUSH = 1, LISTENER_RESET = 2 };

typedef struct listener {
    listener_ports ports;

    struct {
        et_settings settings; /* as the user gave them */
        engine *newest;       /* playing or about to; NULL if no model has loaded */
        job *jobs;            /* the oldest first */
        bool first_job_has_started;
        et_lesson *lesson; /* NULL unless one is under way */
        bool lesson_is_hearing;
    } control;

    struct {
        engine *playing;
        et_settings settings;
        unsigned settings_version;
        double rate_hz;
        int64_t block_end_sample; /* on the tracker's own count */
        unsigned block_end_stamp; /* what shared.sample_count will be then */
        bool is_polyphonic, has_news;
    } audio;

    struct {
        chord sounding;
        double bend_semitones;                     /* the last from the second outlet */
        double pitch_bend_semitones[MIDI_PITCHES]; /* the last for each pitch from the third */
        bool is_watching;
        unsigned watched_sample_count;
    } output;

    struct { /* single words, which every processor changes without a lock */
        mailbox settings; /* with the model's choices filled in */
        _Atomic float rate_hz, block_ms;
        _Atomic(engine *) incoming, retired;
        _Atomic(et_lesson *) lesson;
        char why_lesson_is_full[ET_MESSAGE_BYTES]; /* written before EVENT_LESSON_FULL, and read after it */
        atomic_uint requests; /* LISTENER_FLUSH | LISTENER_RESET */
        atomic_uint sample_count; /* of the blocks that are done; it wraps */
        atomic_uint release_is_due, has_overflowed;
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
/* Swaps an engine in, or has the audio do so. */
void listener_install(listener *self, engine *made);

/* ---- Control, by way of jobs ---- */

extern const char *const listener_orders[JOB_KINDS]; /* the selectors that make a job */
void listener_order(listener *self, const char *selector, const host_atom *atoms, int count);
/* Answers the job that is done, and starts the next. */
void listener_tend_jobs(listener *self);
bool listener_is_working(listener *self); /* true while another thread runs a job */
void listener_load_first(listener *self, const host_atom *atoms, int count); /* at once, and with no answer */
void listener_drop_jobs(listener *self);
/* Has a job's effect on the lesson. Returns true if the job has yet to run, and otherwise fills in its outcome. */
bool listener_admit(listener *self, job *task);
void listener_set_lesson_rate(listener *self, double rate_hz);

/* ---- Any thread ---- */

/* Ends the sounding notes, whether or not the audio is running. */
void listener_request(listener *self, unsigned flush_or_reset);
void listener_retire(listener *self, engine *old);

/* ---- Audio: these never allocate, wait or touch a file ---- */

void listener_process(listener *self, const float *samples, size_t count);
void listener_process_doubles(listener *self, const double *samples, size_t count);
void listener_enqueue(void *self, const et_event *event); /* the trackers' sink */
void listener_enqueue_lesson(void *self, int kind, const char *name, int count); /* the lessons' sink */

/* ---- Output: the thread of the host's clocks ---- */

void listener_deliver(listener *self);
void listener_watch(listener *self);
void listener_end_notes(listener *self); /* sends their note-offs at once; the tracker is not told */

#endif
