# A note can arrive with no attack at all: at the end of a long slide, or swelling out of nothing. It is never news,
# but a line that would otherwise be silent takes it once the network has heard it for a while. Hum and ringing
# strings have no attack either, so it must be about as loud as the note before.

from libc.string cimport memset

from core.api cimport ET_MAX_NOTES
from core.decode.states cimport SUSTAIN
from core.evidence.frame cimport Evidence, sounding_odds
from core.notes.past cimport Past, evidence_ago, peak_of_note
from core.notes.voice cimport NO_NOTE, Voice, is_within_bend, voice_start
from core.notes.voices cimport Voices

cdef extern from *:
    const double CREEPING_S "0.2"
    const double CREEPING_ODDS "0.4"
    const double FAINTEST_SHARE "0.15"

cdef struct Creeping:
    double heard_s[ET_MAX_NOTES]    # negative for a note that has had its turn, until it falls silent


cdef inline void creeping_restart(Creeping* creeping) noexcept nogil:
    memset(creeping, 0, sizeof(Creeping))


cdef inline void creeping_step(Creeping* creeping, const Past* past, Voices* voices) noexcept nogil:
    cdef Voice* voice = voices.voices
    cdef const Evidence* notes = evidence_ago(past, 0)
    cdef double* heard_s = creeping.heard_s
    cdef double odds
    cdef float peak
    cdef int note
    for note in range(past.note_count):
        odds = sounding_odds(notes + note) if notes[note].log_odds[SUSTAIN - 1] > -2 else 0.0
        if odds < CREEPING_ODDS:
            heard_s[note] = 0
        elif voice.note != NO_NOTE:
            heard_s[note] = -1 if is_within_bend(voice, note) else 0
        elif heard_s[note] > CREEPING_S:
            peak = peak_of_note(past, note, 0, True)
            if 0 < voices.last_peak * FAINTEST_SHARE < peak:
                voice_start(voice, note, CREEPING_S, peak, odds / (1 + odds))
        elif heard_s[note] >= 0:
            heard_s[note] += past.frame_s
