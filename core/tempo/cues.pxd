# What pitch and velocity say about the metre. Notes struck together become one onset, which carries two cues:
# its accent (loud, low and full chords favour strong positions) and its echoes (music repeats after whole bars).

from libc.math cimport exp, fabs, fmax, fmin, log, log2, sqrt
from libc.stdint cimport int64_t
from libc.string cimport memset

from core.dsp.maths cimport clamp
from core.tempo.kalman cimport tempo_square

cdef enum:
    TEMPO_PITCH_SLOTS = 24      # two octaves keep a kit's drums apart
    TEMPO_RECALLED = 96         # onsets
    TEMPO_ECHO_BINS = 600
    TEMPO_ECHO_BINS_PER_S = 100
    TEMPO_PERIOD_BINS = 28      # a sixth of an octave apart, from 0.2 s

cdef struct TempoChord:
    int size                    # 0: empty
    double first_s
    double energy               # sum of squared velocities
    double weighted_delay_s     # sum of squared velocity * time since first_s
    double bass                 # the strongest note, where low counts as strong
    double voicing[TEMPO_PITCH_SLOTS]

cdef struct TempoOnset:
    double time_s
    double heard_s              # since the last onset
    double accent_rise          # over the last onset, in standard deviations
    double log_join             # what is known against its being part of the last chord
    float echo[TEMPO_ECHO_BINS]  # likeness to what was played each lag ago, from 0 to 1
    # What hindsight says, as log likelihood ratios. Both are NULL when live.
    const float* place_fit      # for each tick of the bar
    const float* period_fit     # [TEMPO_PERIOD_BINS]

cdef struct TempoAverage:
    double mean, variance

cdef struct TempoListener:
    int64_t count
    TempoAverage loudness, bass
    double last_accent
    double times_s[TEMPO_RECALLED]
    double voicings[TEMPO_RECALLED][TEMPO_PITCH_SLOTS]


cdef inline double tempo_chord_window_s() noexcept nogil:
    # Wider than most chords' spread, narrower than 32nd notes at 160 BPM.
    return 0.045


cdef inline bint tempo_chord_takes(const TempoChord* chord, double onset_s) noexcept nogil:
    return chord.size > 0 and onset_s <= chord.first_s + tempo_chord_window_s()


cdef inline void tempo_chord_add(TempoChord* chord, double onset_s, double pitch, double velocity) noexcept nogil:
    # `pitch` is from -1 (unknown) to 127, `velocity` from 1 to 127.
    cdef double level = velocity / 127
    if chord.size == 0:
        memset(chord, 0, sizeof(TempoChord))
        chord.first_s = onset_s
    chord.size = min(chord.size + 1, 1000)
    chord.energy += level * level
    chord.weighted_delay_s += level * level * fmax(onset_s - chord.first_s, 0)
    chord.bass = fmax(chord.bass, level * exp(-(pitch if pitch >= 0 else 48) / 12))
    chord.voicing[<int>(pitch + 1) % TEMPO_PITCH_SLOTS] += level


cdef inline double tempo_standardise(TempoAverage* average, double value, int64_t count) noexcept nogil:
    # Against the last 32 onsets or so. The floor keeps even playing from looking accented.
    cdef double rate = 1.0 / min(count + 1, 32), deviation = value - average.mean
    average.mean += rate * deviation
    average.variance = fmax((1 - rate) * (average.variance + rate * deviation * deviation), 1e-9)
    return (value - average.mean) / sqrt(average.variance + 0.02)


cdef inline double tempo_likeness(const double* one, const double* other) noexcept nogil:
    cdef double shared = 0, total = 0
    cdef int slot
    for slot in range(TEMPO_PITCH_SLOTS):
        shared += fmin(one[slot], other[slot])
        total += fmax(one[slot], other[slot])
    # Any note at all is some evidence of the same rhythm.
    return 0.25 + 0.75 * shared / total


cdef inline void tempo_find_echoes(const TempoListener* listener, const TempoChord* chord,
                                   TempoOnset* onset) noexcept nogil:
    cdef int past, lag_bin
    cdef double lag, likeness, width
    memset(onset.echo, 0, sizeof(onset.echo))
    for past in range(min(listener.count, TEMPO_RECALLED)):
        lag = (onset.time_s - listener.times_s[past]) * TEMPO_ECHO_BINS_PER_S
        if lag >= TEMPO_ECHO_BINS:
            continue
        likeness = tempo_likeness(chord.voicing, listener.voicings[past])
        width = 5 + 0.01 * lag      # timing error grows with the lag
        for lag_bin in range(max(<int>(lag - width), 0), min(<int>(lag + width) + 1, TEMPO_ECHO_BINS)):
            onset.echo[lag_bin] = <float>fmax(
                onset.echo[lag_bin], likeness * (1 - tempo_square(fabs(lag_bin - lag) / width)))


cdef inline void tempo_listen(TempoListener* listener, TempoChord* chord, TempoOnset* onset) noexcept nogil:
    # Turns a finished chord into an onset, and empties it.
    cdef int slot = <int>(listener.count % TEMPO_RECALLED), pitch
    cdef double accent = (0.7 * tempo_standardise(&listener.loudness, 0.5 * log(chord.energy), listener.count)
                          + 0.5 * tempo_standardise(&listener.bass, log(chord.bass), listener.count))
    onset.time_s = chord.first_s + chord.weighted_delay_s / chord.energy
    onset.heard_s = onset.accent_rise = onset.log_join = 0
    if listener.count > 0:
        onset.heard_s = fmax(onset.time_s - listener.times_s[(listener.count - 1) % TEMPO_RECALLED], 0.001)
        onset.accent_rise = clamp(accent - listener.last_accent, -3, 3)
    tempo_find_echoes(listener, chord, onset)
    listener.last_accent = accent
    listener.times_s[slot] = onset.time_s
    for pitch in range(TEMPO_PITCH_SLOTS):
        listener.voicings[slot][pitch] = chord.voicing[pitch]
    listener.count += 1
    chord.size = 0


cdef inline double tempo_echo_at(const TempoOnset* onset, double lag_s) noexcept nogil:
    cdef double lag = lag_s * TEMPO_ECHO_BINS_PER_S + 0.5
    return onset.echo[<int>lag] if lag < TEMPO_ECHO_BINS else 0


cdef inline double tempo_period_fit_at(const TempoOnset* onset, double period_s) noexcept nogil:
    cdef double place = clamp(6 * log2(period_s / 0.2), 0, TEMPO_PERIOD_BINS - 1.001)
    cdef int below = <int>place
    if onset.period_fit == NULL:
        return 0
    return onset.period_fit[below] + (place - below) * (onset.period_fit[below + 1] - onset.period_fit[below])
