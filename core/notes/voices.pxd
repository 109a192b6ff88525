# The notes that sound at once. A line has one voice; a chord takes a voice for each note, up to the limit.

from core.api cimport ET_MAX_VOICES
from core.evidence.frame cimport Evidence
from core.model.model cimport Model
from core.notes.voice cimport NO_NOTE, Outlet, Voice, is_in_range, voice_start, voice_stop

cdef struct Voices:
    Outlet outlet
    int limit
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
    voice_start(voice, note, age_s, peak, confidence)
