# What a patch learns between notes: each note's bend, and the reports of pitch and level.

from libc.math cimport log10
from libc.string cimport memset

from core.api cimport ET_REPORT, et_event
from core.features.front_end cimport TEMPLATE_WINDOW, FrontEnd
from core.features.partials cimport frequency_of_partials
from core.features.periodicity cimport clarity_at, refine_period
from core.notes.voice cimport NO_NOTE, Voice, seconds_since_onset, voice_bend_to, voice_period
from core.notes.voices cimport Voices, newest_voice

cdef extern from *:
    const double BEND_AFTER_S "0.06"    # until then the windows still hold the attack

cdef struct Reporter:
    double every_s      # 0 if it is off
    double due_s


cdef inline void follow_bends(Voices* voices, const FrontEnd* front) noexcept nogil:
    # A note alone is measured by its period, which is quick and exact; a note in a chord, by its partials.
    cdef Voice* voice
    cdef double period, frequency_hz
    cdef int i, sounding = 0
    for i in range(voices.limit):
        sounding += voices.voices[i].note != NO_NOTE
    for i in range(voices.limit):
        voice = &voices.voices[i]
        if voice.note == NO_NOTE or seconds_since_onset(voice) <= BEND_AFTER_S:
            continue
        period = voice_period(voice)
        if sounding == 1:
            voice_bend_to(voice, refine_period(&front.periodicity[0], period))
        else:
            frequency_hz = frequency_of_partials(front, front.spec.rate_hz / period)
            voice_bend_to(voice, front.spec.rate_hz / frequency_hz if frequency_hz > 0 else 0.0)


cdef inline void report(Reporter* reporter, Voices* voices, const FrontEnd* front) noexcept nogil:
    cdef double frame_s = <double>front.hop / front.spec.rate_hz
    cdef et_event event
    reporter.due_s = min(reporter.due_s, reporter.every_s) - frame_s
    if reporter.every_s == 0 or reporter.due_s > 1e-9:
        return
    reporter.due_s = max(reporter.due_s + reporter.every_s, 0.0)
    cdef Voice* voice = newest_voice(voices)
    memset(&event, 0, sizeof(event))
    event.kind = ET_REPORT
    event.emitted_sample = event.sound_sample = voices.outlet.now
    event.level_db = max(20 * log10(front.summary.window_levels[<int>TEMPLATE_WINDOW]), -120.0)
    if voice != NULL and voice.model.pitched:
        event.pitch_midi = voice.model.pitches[voice.note] + voice.bend
        event.confidence = clarity_at(&front.periodicity[0], voice_period(voice))
    voices.outlet.sink(voices.outlet.context, &event)
