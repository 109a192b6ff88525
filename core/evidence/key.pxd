# A singer who lands between two notes most likely means the one that has been sung before. So a note's attack gains on
# its neighbours a semitone away if, in any octave, it has lately been held for longer than they have.

from libc.math cimport expf, logf

from core.decode.states cimport ATTACK, RELEASE, SUSTAIN
from core.evidence.frame cimport UNHEARD_LOG_ODDS, Evidence

cdef extern from *:
    const float KEY_MEMORY_S "30.0f"
    const float UNHEARD_HELD_S "0.5f"   # what every note starts from
    const float MOST_DOUBT "2.0f"
    const float MOST_FAVOUR "1.0f"

cdef struct Key:
    float held_s[12]    # by semitones above the model's lowest note


cdef inline float belief_in_sustain(const Evidence* note) noexcept nogil:
    cdef float sustain = expf(note.log_odds[SUSTAIN - 1])
    return sustain / (1 + sustain + expf(note.log_odds[ATTACK - 1]) + expf(note.log_odds[RELEASE - 1]))


cdef inline void lean_on_key(Key* key, float weight, float frame_s, Evidence* notes, int note_count) noexcept nogil:
    cdef float* held_s = key.held_s
    cdef float neighbour_s, lean
    cdef int note
    for note in range(12):
        held_s[note] = held_s[note] * (1 - frame_s / KEY_MEMORY_S) if held_s[note] > 1e-6 else 0
    for note in range(note_count):
        if notes[note].log_odds[SUSTAIN - 1] > UNHEARD_LOG_ODDS:
            held_s[note % 12] += frame_s * belief_in_sustain(notes + note)
    for note in range(note_count):
        if notes[note].young > UNHEARD_LOG_ODDS:
            neighbour_s = max(held_s[(note + 1) % 12], held_s[(note + 11) % 12])
            lean = weight * logf((held_s[note % 12] + UNHEARD_HELD_S) / (neighbour_s + UNHEARD_HELD_S))
            lean = min(max(lean, -MOST_DOUBT), MOST_FAVOUR)
            notes[note].young += lean
            notes[note].log_odds[ATTACK - 1] += lean
