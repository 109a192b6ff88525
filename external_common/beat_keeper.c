#include "beat_keeper.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "reports.h"

static const double UNKNOWN_PITCH = -1, USUAL_VELOCITY = 100;
static const double MAX_SINCE_ONSET_MS = 10000;

const parameter_table tempo_parameters = {et_tempo_parameter_count, et_tempo_parameter_at, et_tempo_parameter_find,
                                          et_tempo_parameter_choice, et_tempo_settings_set};

bool beat_keeper_start(beat_keeper *keeper, host_atom *atoms, int count)
{
    keeper->tempo = et_tempo_new();
    if (!keeper->tempo) {
        host_error(keeper->object, "out of memory");
        return false;
    }
    et_tempo_settings_init(&keeper->settings);
    count = parameters_take_flags(&tempo_parameters, &keeper->settings, keeper->object, atoms, count);
    if (count > 0)
        parameters_set(&tempo_parameters, &keeper->settings, keeper->object, "tempo", atoms, count);
    et_tempo_configure(keeper->tempo, &keeper->settings);
    return true;
}

void beat_keeper_finish(beat_keeper *keeper) { et_tempo_free(keeper->tempo); }

void beat_keeper_deliver(beat_keeper *keeper, double now_s)
{
    et_tempo_report report;
    while (et_tempo_poll(keeper->tempo, now_s, &report)) {
        if (report.kind == ET_TEMPO_POSITION) {
            host_atom atoms[] = {host_real(report.beats), host_real(report.confidence)};
            host_send(keeper->report_outlet, "position", atoms, 2);
        } else {
            host_atom bpm = host_real(report.bpm);
            host_send(keeper->tempo_outlet, NULL, &bpm, 1);
            host_send(keeper->beat_outlet, NULL, NULL, 0);
        }
    }
    /* A clock that was set before a reset may still fire, and finds nothing to do. */
    double wake_s = et_tempo_wake_s(keeper->tempo);
    if (isfinite(wake_s))
        host_schedule(keeper->clock, 1000 * fmax(wake_s - now_s, 0));
}

static double number_at(const host_atom *atoms, int count, int index, double otherwise)
{
    return index < count && atoms[index].type != HOST_WORD ? atoms[index].number : otherwise;
}

/* event LABEL VELOCITY CONFIDENCE MS_SINCE_ONSET */
static void take_event(beat_keeper *keeper, double now_s, const host_atom *atoms, int count)
{
    double since_onset_ms = number_at(atoms, count, 3, 0);
    if (since_onset_ms >= 0 && since_onset_ms <= MAX_SINCE_ONSET_MS) {
        et_tempo_onset(keeper->tempo, now_s - since_onset_ms / 1000, number_at(atoms, count, 0, UNKNOWN_PITCH),
                       number_at(atoms, count, 1, USUAL_VELOCITY));
        return;
    }
    char error[ET_MESSAGE_BYTES];
    snprintf(error, sizeof error, "the event began %g ms ago; give 0 to %g", since_onset_ms, MAX_SINCE_ONSET_MS);
    host_error(keeper->object, error);
}

void beat_keeper_receive(beat_keeper *keeper, double now_s, const char *selector, const host_atom *atoms, int count)
{
    if (!strcmp(selector, "bang") || !strcmp(selector, "list"))
        et_tempo_onset(keeper->tempo, now_s, number_at(atoms, count, 0, UNKNOWN_PITCH),
                       number_at(atoms, count, 1, USUAL_VELOCITY));
    else if (!strcmp(selector, "event"))
        take_event(keeper, now_s, atoms, count);
    else if (!strcmp(selector, "tap"))
        et_tempo_tap(keeper->tempo, now_s);
    else if (!strcmp(selector, "reset"))
        et_tempo_reset(keeper->tempo);
    else if (!strcmp(selector, "print"))
        parameters_print(&tempo_parameters, &keeper->settings, keeper->object);
    else if (!is_listener_report(selector) &&
             parameters_set(&tempo_parameters, &keeper->settings, keeper->object, selector, atoms, count))
        et_tempo_configure(keeper->tempo, &keeper->settings);
    beat_keeper_deliver(keeper, now_s);
}
