/* The real-time core, as Pd, Max and the Python binding see it. It is written in Cython and needs only libc.
 *
 * Only the functions that parse, create or free touch the heap. Nothing locks, prints or opens a file, and
 * nothing is global. A model never changes, so trackers on any threads may share one; each tracker belongs to
 * one thread at a time. An `error` or `text` argument has room for ET_MESSAGE_BYTES.
 */
#ifndef EVENTTRACKER_H
#define EVENTTRACKER_H

#include <stddef.h>
#include <stdint.h>

enum {
    ET_MESSAGE_BYTES = 256,
    ET_LABEL_BYTES = 64, /* UTF-8, with the closing zero */
    ET_MAX_NOTES = 128,
    ET_MAX_VOICES = 16,
    ET_MAX_MODEL_BYTES = 16 * 1024 * 1024
};

/* ---- Models ---- */

typedef struct et_model et_model;

/* Reads the bytes of a .evt file, which it copies. Returns NULL and fills `error` if they are no valid model.
 * Give it at most ET_MAX_MODEL_BYTES + 1 bytes of a file: that is enough for it to report an oversized one. */
et_model *et_model_parse(const unsigned char *bytes, size_t size, char *error);
void et_model_free(et_model *model); /* accepts NULL */
int et_model_note_count(const et_model *model);
const char *et_model_label(const et_model *model, int note);
int et_model_pitch(const et_model *model, int note);
int et_model_is_pitched(const et_model *model); /* if so, each label is its MIDI number in digits */

/* ---- Parameters: one table for both hosts, Python, the command line and the docs ---- */

enum { ET_MAX_PARAMETER_VALUES = 2, ET_MAX_PARAMETERS = 12 };

typedef struct et_parameter {
    const char *name;
    const char *unit;    /* "" if it has none */
    const char *summary; /* one sentence, with the default */
    const char *choices; /* "hmm|cpm": the value is the index of a word. NULL for numbers */
    int value_count;
    double minimum, maximum;
    double initial[ET_MAX_PARAMETER_VALUES]; /* NaN: the model decides */
} et_parameter;

/* Plain data, indexed like the table; copy it freely. */
typedef struct et_settings {
    double value[ET_MAX_PARAMETERS][ET_MAX_PARAMETER_VALUES];
} et_settings;

int et_parameter_count(void);
et_parameter et_parameter_at(int parameter);
int et_parameter_find(const char *name);                  /* -1 if there is none */
int et_parameter_choice(int parameter, const char *word); /* -1 if it is no choice */
void et_settings_init(et_settings *settings);
/* Returns 1, or 0 with `error` filled and the settings as they were. Setting `confidence` turns `lag` off (-1). */
int et_settings_set(et_settings *settings, int parameter, const double *values, int count, char *error);
/* The settings in force: those left to the model are filled in from it. */
et_settings et_settings_resolve(const et_settings *settings, const et_model *model);

/* ---- Note tracking ---- */

enum { ET_NOTE_ON, ET_NOTE_OFF, ET_BEND, ET_REPORT };

/* At most `voices` notes sound at once, and each ET_NOTE_OFF comes before the ET_NOTE_ON that needs its voice or
 * strikes it again. A bend of 0 precedes a note-on if that voice's last bend was not 0.
 * Times count input samples since the tracker was made or reset. */
typedef struct et_event {
    int64_t emitted_sample; /* when the tracker committed to it */
    int64_t sound_sample;   /* when the sound began, or for a note-off ended */
    double since_onset_ms;  /* note-on only */
    double confidence;      /* for a note-on; for a report, the clarity of its pitch */
    double bend_semitones;  /* bend only */
    double pitch_midi;      /* report only: the newest note's, with its bend; 0 if none sounds */
    double level_db;        /* report only: RMS, against full scale */
    int kind;
    int pitch;
    int velocity; /* 0 for a note-off */
    char label[ET_LABEL_BYTES];
} et_event;

/* Called from inside the tracker's functions, which it must not call back. With one voice, 64 samples at
 * 44.1 kHz give at most 5 events, and no stretch of audio gives more than 1,800 a second. */
typedef void (*et_sink)(void *context, const et_event *event);

typedef struct et_tracker et_tracker;

/* The model must outlive the tracker. Returns NULL and fills `error` on failure. */
et_tracker *et_tracker_new(const et_model *model, double rate_hz, et_sink sink, void *context, char *error);
void et_tracker_free(et_tracker *tracker); /* accepts NULL; sends nothing */
/* Any rate from 4 to 768 kHz. A new rate resets the tracker. Returns 0 with `error` filled for any other rate;
 * the tracker then ignores its input until it is given a good one. */
int et_tracker_set_rate(et_tracker *tracker, double rate_hz, char *error);
/* Cheap. A new range, decoder, lag or number of voices ends the sounding notes. */
void et_tracker_configure(et_tracker *tracker, const et_settings *settings);
void et_tracker_process(et_tracker *tracker, const float *samples, size_t count);
void et_tracker_flush(et_tracker *tracker); /* ends the sounding notes */
/* The input is already under way: what sounds at this moment is followed, but is not sent as a new note. */
void et_tracker_join(et_tracker *tracker);
void et_tracker_reset(et_tracker *tracker); /* flushes, then forgets all audio; settings stay */

/* ---- Learning ---- */

enum { ET_LESSON_HEARD, ET_LESSON_FULL };

/* Called from inside et_lesson_hear, at most once in 50 ms of audio. HEARD: `name` now has `count` hits in this lesson.
 * FULL comes once, when the lesson holds all it can: `name` is then a line for the console, later audio is ignored,
 * and et_learn still works on what was gathered. */
typedef void (*et_lesson_sink)(void *context, int kind, const char *name, int count);

typedef struct et_lesson et_lesson;

/* One calloc (about 12 MB, untouched until used) and a 0.5 MB copy. It keeps no pointer to the model.
 * Returns NULL and fills `error` if this model cannot be taught (a version 1 file), or for a bad rate. */
et_lesson *et_lesson_new(const et_model *model, double rate_hz, et_lesson_sink sink, void *context, char *error);
void et_lesson_free(et_lesson *lesson); /* accepts NULL */

/* These three are real-time safe, and belong to one thread at a time. */
/* `learn NAME`: hits from now on are examples of `name`, a word or a MIDI number in digits. NULL is `adapt`.
 * Returns 0 with `error` filled, and the lesson as it was, for a bad name, too many sounds, `learn` on a pitched
 * model or `adapt` on one of named sounds. Audio before the first successful call is ignored. */
int et_lesson_name(et_lesson *lesson, const char *name, char *error);
int et_lesson_set_rate(et_lesson *lesson, double rate_hz, char *error); /* keeps what was gathered */
void et_lesson_hear(et_lesson *lesson, const float *samples, size_t count);

/* These two are slow (up to seconds), allocate, and use under 200 kB of stack. They are pure: equal arguments give
 * equal bytes. Each returns the bytes of a new .evt file, to be freed with et_bytes_free, and leaves in `message`
 * a remark for the console ("kick and tom sound alike; ...") or "". On failure: NULL, and `message` says why.
 * `model` need not be the one that the lesson was made with (an earlier fit may have taken over since), but must be of
 * the same kind, or it fails with a message. What the model was taught before is built on. */
unsigned char *et_learn(const et_model *model, const et_lesson *lesson, size_t *size, char *message);
/* `name` NULL forgets all that was taught, which gives the built-in model back. */
unsigned char *et_forget(const et_model *model, const char *name, size_t *size, char *message);
void et_bytes_free(unsigned char *bytes); /* accepts NULL */

#endif
