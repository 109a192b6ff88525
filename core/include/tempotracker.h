/* The tempo tracker, as Pd, Max and the Python binding see it: onsets in, predicted beats out.
 *
 * Only et_tempo_new and et_tempo_free touch the heap. Times are seconds on any clock that never runs backwards.
 * The tracker has no clock and no callback. A host calls it like this, so an outlet may safely feed an inlet:
 *
 *     after any call that changes the tracker, and when the host's timer fires:
 *         while (et_tempo_poll(tempo, now_s, &report)) send(&report);
 *         set the timer to et_tempo_wake_s(tempo), or unset it if that is infinite;
 */
#ifndef TEMPOTRACKER_H
#define TEMPOTRACKER_H

#include "eventtracker.h"

/* ---- Parameters: these work like their namesakes in eventtracker.h ---- */

int et_tempo_parameter_count(void);
et_parameter et_tempo_parameter_at(int parameter);
int et_tempo_parameter_find(const char *name);
int et_tempo_parameter_choice(int parameter, const char *word);
void et_tempo_settings_init(et_settings *settings);
int et_tempo_settings_set(et_settings *settings, int parameter, const double *values, int count, char *error);

/* ---- Tracking ---- */

enum { ET_TEMPO_BEAT, ET_TEMPO_POSITION };

/* ET_TEMPO_BEAT: send `bpm`, then a bang. ET_TEMPO_POSITION, once for each note or chord: send
 * `position BEATS CONFIDENCE`. */
typedef struct et_tempo_report {
    double time_s;     /* when the beat was due, or when the note began */
    double bpm;
    double beats;      /* the note's place in the score, in beats since the start; position only */
    double confidence; /* 0 to 1: the share of the particles' weight that agrees on tempo and phase */
    int kind;
} et_tempo_report;

typedef struct et_tempo et_tempo;

et_tempo *et_tempo_new(void);        /* NULL if memory ran out */
void et_tempo_free(et_tempo *tempo); /* accepts NULL */
/* A new hint or range takes effect at once; the beat goes on. */
void et_tempo_configure(et_tempo *tempo, const et_settings *settings);
/* A note began at `onset_s`, which may lie in the past. Pass a pitch of -1 and a velocity of 100 where they are
 * unknown. A velocity of 0 or less (a note-off) is ignored, as is a time that is not finite. */
void et_tempo_onset(et_tempo *tempo, double onset_s, double pitch, double velocity);
/* The user tapped a beat. Two or more taps in a row set the tempo and the phase. */
void et_tempo_tap(et_tempo *tempo, double now_s);
/* Stops the beat and forgets the performance; settings stay. */
void et_tempo_reset(et_tempo *tempo);
/* Returns 1 and fills `report` while something is due at `now_s`. */
int et_tempo_poll(et_tempo *tempo, double now_s, et_tempo_report *report);
/* When to poll next; infinite if nothing is pending. */
double et_tempo_wake_s(const et_tempo *tempo);

#endif
