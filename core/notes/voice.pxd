# One sounding note. Every event leaves through here, which is why each note-on gets its note-off.

from libc.math cimport fabs, log10, log2
from libc.stdint cimport int64_t
from libc.string cimport memcpy, memset

from core.api cimport ET_BEND, ET_LABEL_BYTES, ET_NOTE_OFF, ET_NOTE_ON, et_event, et_sink
from core.dsp.maths cimport clamp, midi_to_hz, nearest_int
from core.model.model cimport Model

cdef enum:
    NO_NOTE = -1

cdef extern from *:
    const double VELOCITY_RANGE_DB "60.0"
    const double BEND_STEP_SEMITONES "0.01"  # smaller changes are not sent
    const double BEND_RANGE_SEMITONES "2.5"  # a whole-tone bend with room for vibrato; further is a new note

cdef struct Outlet:
    # What all the voices share.
    et_sink sink
    void* context
    double input_rate_hz
    double lowest_pitch
    double highest_pitch
    double ceiling_db
    int64_t now             # input samples so far
    int64_t first_audible_onset

cdef struct Voice:
    const Model* model
    Outlet* outlet
    int note                # NO_NOTE in silence
    bint audible            # False for a note outside the range, which is followed but not sent
    int64_t onset           # of the last note
    double bend             # the pitch that is being followed, in semitones from the note
    double sent_bend


cdef inline bint is_in_range(const Outlet* outlet, int pitch) noexcept nogil:
    return outlet.lowest_pitch <= pitch <= outlet.highest_pitch


cdef inline bint was_there_before(const Outlet* outlet, double age_s) noexcept nogil:
    # Whether a sound of this age was already under way when the tracker joined.
    return outlet.first_audible_onset > max(outlet.now - <int64_t>(age_s * outlet.input_rate_hz), <int64_t>0)


cdef inline double seconds_since_onset(const Voice* voice) noexcept nogil:
    return (voice.outlet.now - voice.onset) / voice.outlet.input_rate_hz


cdef inline et_event voice_event(const Voice* voice, int kind, int64_t sound_sample) noexcept nogil:
    cdef et_event event
    memset(&event, 0, sizeof(event))
    event.kind = kind
    event.emitted_sample = voice.outlet.now
    event.sound_sample = sound_sample
    if voice.note != NO_NOTE:
        event.pitch = voice.model.pitches[voice.note]
        memcpy(event.label, voice.model.labels[voice.note], ET_LABEL_BYTES)
    return event


cdef inline int64_t sample_before(const Voice* voice, double seconds) noexcept nogil:
    # Never before the last onset, so that notes stay in order.
    return max(voice.onset, voice.outlet.now - <int64_t>(seconds * voice.outlet.input_rate_hz))


cdef inline void voice_stop(Voice* voice, double ago_s) noexcept nogil:
    cdef et_event event
    if voice.note != NO_NOTE and voice.audible:
        event = voice_event(voice, ET_NOTE_OFF, sample_before(voice, ago_s))
        voice.outlet.sink(voice.outlet.context, &event)
    voice.note = NO_NOTE


cdef inline void send_bend(Voice* voice) noexcept nogil:
    cdef et_event event = voice_event(voice, ET_BEND, voice.outlet.now)
    event.bend_semitones = voice.sent_bend = voice.bend
    voice.outlet.sink(voice.outlet.context, &event)


cdef inline void voice_unbend(Voice* voice) noexcept nogil:
    voice.bend = 0
    if voice.sent_bend != 0:
        send_bend(voice)


cdef inline void voice_start(Voice* voice, int note, double age_s, float peak, double confidence) noexcept nogil:
    cdef double loudness = 1 + (20 * log10(peak + 1e-9) - voice.outlet.ceiling_db) / VELOCITY_RANGE_DB
    cdef et_event event
    voice_stop(voice, age_s)
    voice.note = note
    voice.onset = sample_before(voice, age_s)
    voice.bend = 0
    voice.audible = is_in_range(voice.outlet, voice.model.pitches[note]) and not was_there_before(voice.outlet, age_s)
    if not voice.audible:
        return
    voice_unbend(voice)
    event = voice_event(voice, ET_NOTE_ON, voice.onset)
    event.velocity = nearest_int(1 + 126 * clamp(loudness, 0, 1))
    event.confidence = confidence
    event.since_onset_ms = 1000 * seconds_since_onset(voice)
    voice.outlet.sink(voice.outlet.context, &event)


cdef inline double voice_period(const Voice* voice) noexcept nogil:
    # Of the sounding note as it is bent, in samples at the model's rate.
    return voice.model.front.rate_hz / midi_to_hz(voice.model.pitches[voice.note] + voice.bend)


cdef inline void voice_bend_to(Voice* voice, double period) noexcept nogil:
    # A period of 0 says that none was found.
    cdef double expected = voice_period(voice)
    if period <= 0:
        return
    voice.bend = clamp(voice.bend + 12 * log2(expected / period), -BEND_RANGE_SEMITONES, BEND_RANGE_SEMITONES)
    if voice.audible and fabs(voice.bend - voice.sent_bend) >= BEND_STEP_SEMITONES:
        send_bend(voice)


cdef inline bint is_within_bend(const Voice* voice, int note) noexcept nogil:
    if voice.note == NO_NOTE:
        return False
    return note == voice.note or (voice.model.pitched and fabs(<double>(note - voice.note)) < BEND_RANGE_SEMITONES)
