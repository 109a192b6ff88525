# The notes that sound at once. A line has one voice; a chord takes a voice for each note, up to the limit.

from libc.math cimport exp, log10

from core.api cimport ET_MAX_VOICES
from core.dsp.maths cimport clamp
from core.evidence.frame cimport Evidence
from core.model.model cimport Model
from core.notes.style cimport Weighed
from core.notes.voice cimport NO_NOTE, Outlet, Voice, is_in_range, is_within_bend, voice_start, voice_stop

cdef struct Voices:
    Outlet outlet
    int limit
    float last_peak     # of the last note to begin
    Voice voices[ET_MAX_VOICES]


cdef inline void voices_init(Voices* voices, const Model* model) noexcept nogil:
    cdef int i
    voices.limit = 1
    for i in range(ET_MAX_VOICES):
        voices.voices[i].model = model
        voices.voices[i].outlet = &voices.outlet
        voices.voices[i].note = NO_NOTE


cdef inline void voices_stop(Voices* voices) noexcept nogil:
    cdef int i
    for i in range(ET_MAX_VOICES):
        voice_stop(&voices.voices[i], 0)


cdef inline Voice* voice_of(Voices* voices, int note) noexcept nogil:
    # NULL unless that note is sounding.
    cdef int i
    for i in range(voices.limit):
        if voices.voices[i].note == note:
            return &voices.voices[i]
    return NULL


cdef inline Voice* newest_voice(Voices* voices) noexcept nogil:
    # NULL in silence.
    cdef Voice* newest = NULL
    cdef Voice* voice
    cdef int i
    for i in range(voices.limit):
        voice = &voices.voices[i]
        if voice.note != NO_NOTE and voice.audible and (newest == NULL or voice.onset >= newest.onset):
            newest = voice
    return newest


cdef inline bint is_beside_a_voice(const Voices* voices, int note) noexcept nogil:
    cdef int i
    for i in range(voices.limit):
        if voices.voices[i].note != note and is_within_bend(&voices.voices[i], note):
            return True
    return False


cdef inline void weigh_context(Weighed* weighed, Voices* voices, double since_sent_s, float peak) noexcept nogil:
    # The last terms of a note's confidence: how it stands to the notes that were sent before it.
    cdef double fainter_db = 20 * log10((voices.last_peak + 1e-9) / (peak + 1e-9))
    weighed.terms[11] = 2 * exp(-min(since_sent_s / 0.1, 20.0))
    weighed.terms[12] = voice_of(voices, weighed.note) != NULL
    weighed.terms[13] = is_beside_a_voice(voices, weighed.note)
    weighed.terms[14] = newest_voice(voices) == NULL
    weighed.terms[15] = clamp(fainter_db / 10, -1, 3) * (since_sent_s < 1)


cdef inline Voice* weakest_voice(Voices* voices, const Evidence* notes) noexcept nogil:
    cdef Voice* weakest = voices.voices
    cdef int i
    for i in range(1, voices.limit):
        if notes[voices.voices[i].note].share < notes[weakest.note].share:
            weakest = &voices.voices[i]
    return weakest


cdef inline void voices_start(Voices* voices, const Evidence* notes, int note, double age_s, float peak,
                              double confidence) noexcept nogil:
    # A note that is struck again keeps its voice. In a chord, a note outside the range takes none.
    cdef Voice* voice = voice_of(voices, note)
    if voices.limit > 1 and not is_in_range(&voices.outlet, voices.voices[0].model.pitches[note]):
        return
    if voice == NULL:
        voice = voice_of(voices, NO_NOTE)
    if voice == NULL:
        voice = weakest_voice(voices, notes)
    voices.last_peak = peak
    voice_start(voice, note, age_s, peak, confidence)
