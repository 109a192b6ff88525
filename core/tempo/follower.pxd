# The live tracker behind tempotracker.h: gathers notes into chords, runs the filter and predicts the beats.

from libc.math cimport INFINITY, ceil, fabs, fmax, fmin, isfinite, log
from libc.stdlib cimport calloc, free
from libc.string cimport memset

from core.api cimport et_settings
from core.dsp.maths cimport clamp
from core.tempo.api cimport ET_TEMPO_BEAT, ET_TEMPO_POSITION, et_tempo, et_tempo_report
from core.tempo.cues cimport (
    TempoChord, TempoListener, TempoOnset, tempo_chord_add, tempo_chord_takes, tempo_chord_window_s, tempo_listen,
)
from core.tempo.kalman cimport TEMPO_TIME
from core.tempo.particles cimport (
    TempoFilter, TempoSearch, tempo_filter_allocate, tempo_filter_release, tempo_filter_start, tempo_filter_step,
)
from core.tempo.presets cimport TEMPO_STRICT, tempo_search_preset, tempo_shape_preset, tempo_trust_taps
from core.tempo.pulse cimport TempoPulse, tempo_is_established, tempo_pulse_defend, tempo_pulse_follow
from core.tempo.score_prior cimport TEMPO_STEPS, TEMPO_TICKS, TempoGridShape, tempo_grid_fill
from core.tempo.settings cimport (
    TEMPO_MAX_PARTICLES, TEMPO_SET_AHEAD, TEMPO_SET_HINT, TEMPO_SET_PARTICLES, TEMPO_SET_RANGE, TEMPO_SET_SELECTION,
    TEMPO_SET_SUBDIVISIONS, et_tempo_settings_init,
)
from core.tempo.strum cimport TempoStrum, tempo_strum_add, tempo_strum_takes

cdef enum:
    TEMPO_ONSETS_TO_START = 3   # two intervals; one alone says nothing about which of them is the beat
    TEMPO_TAPS = 4              # the tempo is the mean over this many

cdef struct TempoFollower:
    TempoFilter filter
    TempoListener listener
    TempoChord chord            # still open to more notes
    TempoStrum strum
    TempoOnset onset
    et_settings settings
    double log_step[TEMPO_TICKS * TEMPO_STEPS]
    double log_start[TEMPO_TICKS]
    double strength[TEMPO_TICKS]
    double ahead_s
    double accent_weight        # while the beat is still being sought
    double hint_s               # the period that the user gave or tapped; 0 if none
    double taps_s[TEMPO_TAPS]   # newest first
    int tap_count
    bint beating
    TempoPulse pulse
    double last_beat_s          # when the last one sent was due
    double next_beat_s
    bint has_position
    et_tempo_report position


cdef inline void tempo_schedule(TempoFollower* self, double now_s) noexcept nogil:
    # A beat that a correction has moved just into the past is still sent; none comes hard on the heels of the last.
    cdef const TempoPulse* pulse = &self.pulse
    cdef double earliest_s = fmax(self.last_beat_s + 0.55 * pulse.period_s, now_s + self.ahead_s - 0.06)
    self.next_beat_s = pulse.anchor_s + ceil((earliest_s - pulse.anchor_s) / pulse.period_s) * pulse.period_s


cdef inline void tempo_restart(TempoFollower* self, double time_s, double period_s, double spread,
                               bint on_beat) noexcept nogil:
    tempo_filter_start(&self.filter, time_s, period_s, spread, on_beat)
    tempo_pulse_follow(&self.pulse, &self.filter)
    self.pulse.steady_beats = 0


cdef inline void tempo_close_chord(TempoFollower* self) noexcept nogil:
    cdef TempoFilter* filter = &self.filter
    cdef double closed_s = self.chord.first_s + tempo_chord_window_s()
    cdef double spread = 0.05 if self.hint_s > 0 else filter.search.period_spread
    cdef bint is_established
    tempo_listen(&self.listener, &self.chord, &self.onset)
    if filter.count > 0:
        # A tap may have restarted the filter since the last note.
        self.onset.heard_s = clamp(
            self.onset.time_s - filter.particles[filter.best].state.mean[TEMPO_TIME], 0.001, INFINITY)
    is_established = tempo_is_established(&self.pulse, self.onset.heard_s)
    # Accents help to find the beat. Once it is known, those that fall off it are style.
    filter.search.accent_weight = 0 if is_established or self.tap_count > 1 else self.accent_weight
    if filter.count > 0 and tempo_filter_step(filter, &self.onset):
        if is_established:
            tempo_pulse_defend(&self.pulse, filter)
        tempo_pulse_follow(&self.pulse, filter)
    else:
        tempo_restart(self, self.onset.time_s, filter.search.usual_period_s, spread, False)
    if not self.beating and (self.hint_s > 0 or self.listener.count >= TEMPO_ONSETS_TO_START):
        self.beating = True
        self.last_beat_s = self.onset.time_s - 0.5 * self.pulse.period_s
    tempo_schedule(self, closed_s)
    self.has_position = True
    self.position.kind = ET_TEMPO_POSITION
    self.position.time_s = self.onset.time_s
    self.position.bpm = 60 / self.pulse.period_s
    self.position.beats = self.pulse.anchor_beat + self.pulse.onset_beats
    self.position.confidence = self.pulse.confidence


cdef inline void tempo_expect(TempoFollower* self, double hint_s) noexcept nogil:
    # Centres the preference among tempi on a hint, or with 0 on a moderate tempo, within the range.
    cdef TempoSearch* search = &self.filter.search
    cdef TempoSearch preset
    tempo_search_preset(&preset)
    self.hint_s = hint_s
    search.usual_period_s = clamp(
        hint_s if hint_s > 0 else preset.usual_period_s, search.shortest_period_s, search.longest_period_s)
    search.period_spread = preset.period_spread * (0.35 if hint_s > 0 else 1)
    if self.tap_count > 1:
        tempo_trust_taps(&preset)
    self.accent_weight = preset.accent_weight
    search.manner_cost = preset.manner_cost
    search.manners[<int>TEMPO_STRICT] = preset.manners[<int>TEMPO_STRICT]


cdef inline bint tempo_setting_changed(const TempoFollower* self, const et_settings* settings,
                                       int parameter) noexcept nogil:
    return (self.settings.value[parameter][0] != settings.value[parameter][0]
            or self.settings.value[parameter][1] != settings.value[parameter][1])


cdef inline void et_tempo_configure(et_tempo* tempo, const et_settings* settings) noexcept nogil:
    cdef TempoFollower* self = <TempoFollower*>tempo
    cdef TempoSearch* search = &self.filter.search
    cdef double hint_bpm = settings.value[TEMPO_SET_HINT][0], period_s
    cdef bint new_hint = tempo_setting_changed(self, settings, TEMPO_SET_HINT)
    cdef bint new_grid = tempo_setting_changed(self, settings, TEMPO_SET_SUBDIVISIONS)
    cdef TempoGridShape shape
    self.settings = settings[0]
    self.ahead_s = settings.value[TEMPO_SET_AHEAD][0] / 1000
    search.particles = <int>settings.value[TEMPO_SET_PARTICLES][0]
    search.selection = <int>settings.value[TEMPO_SET_SELECTION][0]
    # A little beyond the range, so that a player right on its edge is followed without bias.
    search.longest_period_s = 1.02 * 60 / settings.value[TEMPO_SET_RANGE][0]
    search.shortest_period_s = 0.98 * 60 / settings.value[TEMPO_SET_RANGE][1]
    tempo_expect(self, (60 / hint_bpm if hint_bpm > 0 else 0) if new_hint else self.hint_s)
    if new_grid:
        tempo_shape_preset(&shape, 1, False)
        shape.shuffle_share = 0.07
        shape.finest[0] = <int>settings.value[TEMPO_SET_SUBDIVISIONS][0]
        shape.finest[1] = <int>settings.value[TEMPO_SET_SUBDIVISIONS][1]
        tempo_grid_fill(&self.filter.grid, &shape)
    if self.filter.count == 0:
        return
    period_s = self.pulse.period_s
    if (new_hint and hint_bpm > 0) or not search.shortest_period_s <= period_s <= search.longest_period_s:
        period_s = search.usual_period_s
    if new_grid or period_s != self.pulse.period_s:
        tempo_restart(self, fmax(self.pulse.anchor_s, self.last_beat_s), period_s,
                      0.05 if self.hint_s > 0 else search.period_spread, True)
        tempo_schedule(self, -INFINITY)


cdef inline void et_tempo_reset(et_tempo* tempo) noexcept nogil:
    cdef TempoFollower* self = <TempoFollower*>tempo
    cdef double hint_bpm = self.settings.value[TEMPO_SET_HINT][0]
    memset(&self.listener, 0, sizeof(TempoListener))
    self.filter.count = self.chord.size = self.strum.size = self.tap_count = 0
    memset(&self.pulse, 0, sizeof(TempoPulse))
    self.filter.seed = 0
    self.beating = self.has_position = False
    self.last_beat_s = -INFINITY
    tempo_expect(self, 60 / hint_bpm if hint_bpm > 0 else 0)


cdef inline void et_tempo_free(et_tempo* tempo) noexcept nogil:
    if tempo != NULL:
        tempo_filter_release(&(<TempoFollower*>tempo).filter)
        free(tempo)


cdef inline et_tempo* et_tempo_new() noexcept nogil:
    cdef TempoFollower* self = <TempoFollower*>calloc(1, sizeof(TempoFollower))
    cdef et_settings settings
    if self == NULL or not tempo_filter_allocate(&self.filter, TEMPO_MAX_PARTICLES):
        et_tempo_free(<et_tempo*>self)
        return NULL
    self.filter.grid.log_step = self.log_step
    self.filter.grid.log_start = self.log_start
    self.filter.grid.strength = self.strength
    tempo_search_preset(&self.filter.search)
    et_tempo_settings_init(&settings)
    et_tempo_configure(<et_tempo*>self, &settings)
    et_tempo_reset(<et_tempo*>self)
    return <et_tempo*>self


cdef inline void et_tempo_onset(et_tempo* tempo, double onset_s, double pitch, double velocity) noexcept nogil:
    cdef TempoFollower* self = <TempoFollower*>tempo
    if not (velocity > 0 and isfinite(onset_s)):
        return
    pitch = fmin(pitch, 127) if pitch >= 0 else -1
    if self.chord.size > 0 and not tempo_chord_takes(&self.chord, onset_s):
        tempo_close_chord(self)
    if self.chord.size == 0 and not tempo_strum_takes(&self.strum, onset_s, pitch):
        self.strum.size = 0
    tempo_strum_add(&self.strum, onset_s, pitch)
    if self.chord.size == 0 and self.strum.size > 1:
        return      # The filter has heard this chord already.
    if self.filter.count > 0:
        # A note reported out of order, or with an absurd delay, must not turn time back.
        onset_s = fmax(onset_s, self.filter.particles[self.filter.best].state.mean[TEMPO_TIME] - 0.1)
    tempo_chord_add(&self.chord, onset_s, pitch, clamp(velocity, 1, 127))


cdef inline void et_tempo_tap(et_tempo* tempo, double now_s) noexcept nogil:
    cdef TempoFollower* self = <TempoFollower*>tempo
    cdef double gap_s = now_s - self.taps_s[0]
    cdef int index
    cdef bint bounced = self.tap_count > 0 and gap_s < 0.1
    cdef bint new_series = self.tap_count == 0 or gap_s > 1.25 * self.filter.search.longest_period_s or (
        self.tap_count > 1 and fabs(log(gap_s / self.hint_s)) > 0.4)
    if bounced or not isfinite(now_s):
        return
    for index in range(TEMPO_TAPS - 1, 0, -1):
        self.taps_s[index] = self.taps_s[index - 1]
    self.taps_s[0] = now_s
    self.tap_count = 1 if new_series else min(self.tap_count + 1, TEMPO_TAPS)
    if self.tap_count < 2:
        return
    tempo_expect(self, (now_s - self.taps_s[self.tap_count - 1]) / (self.tap_count - 1))
    tempo_restart(self, now_s, self.filter.search.usual_period_s, 0.03, True)
    self.beating = True
    tempo_schedule(self, now_s)


cdef inline double et_tempo_wake_s(const et_tempo* tempo) noexcept nogil:
    cdef const TempoFollower* self = <const TempoFollower*>tempo
    return fmin(self.next_beat_s - self.ahead_s if self.beating else INFINITY,
                self.chord.first_s + tempo_chord_window_s() if self.chord.size > 0 else INFINITY)


cdef inline int et_tempo_poll(et_tempo* tempo, double now_s, et_tempo_report* report) noexcept nogil:
    cdef TempoFollower* self = <TempoFollower*>tempo
    # A host's timer may round its wake-up down.
    cdef double due_s = now_s + 1e-6
    if self.chord.size > 0 and not self.has_position and self.chord.first_s + tempo_chord_window_s() <= due_s:
        tempo_close_chord(self)
    if self.has_position:
        self.has_position = False
        report[0] = self.position
        return 1
    if not (self.beating and self.next_beat_s - self.ahead_s <= due_s):
        return 0
    if now_s + self.ahead_s - self.next_beat_s > 0.5 * self.pulse.period_s:
        # The host stalled. Beats that were missed are dropped, not sent in a burst.
        tempo_schedule(self, now_s)
        if self.next_beat_s - self.ahead_s > due_s:
            return 0
    report.kind = ET_TEMPO_BEAT
    report.time_s = self.last_beat_s = self.next_beat_s
    report.bpm = 60 / self.pulse.period_s
    report.beats = 0
    report.confidence = self.pulse.confidence
    tempo_schedule(self, now_s)
    return 1
