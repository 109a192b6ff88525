# While a note seems to be beginning, an adapted model also glances at the sound halfway between frames, so that it
# need not wait out a hop. The network steps from its last frame and forgets the step. It was not trained on such
# half steps; the read-out was, which is why a model without one does not glance.

from libc.string cimport memcpy

from core.evidence.frame cimport Evidence
from core.evidence.pitch_network cimport PitchNetwork, PitchNetworkWork, pitch_network_step
from core.features.front_end cimport FrontEnd, front_end_features

cdef extern from *:
    # Between these log odds, a note's youth is in doubt.
    const float HARDLY_YOUNG "(-2.5f)"
    const float SURELY_YOUNG "5.0f"
    const float LATEST_GLANCE_S "0.08f"

cdef struct PitchEars:
    PitchNetworkWork frames
    PitchNetworkWork glances


cdef inline const PitchNetworkWork* hear_frame_or_glance(PitchEars* ears, const PitchNetwork* network, FrontEnd* front,
                                                         int note_count, int texture, Evidence* notes) noexcept nogil:
    # Returns the network's units.
    cdef PitchNetworkWork* work = &ears.glances if front.is_glance else &ears.frames
    if front.is_glance:
        memcpy(work.states, ears.frames.states, note_count * sizeof(work.states[0]))
        memcpy(work.awake_frames, ears.frames.awake_frames, sizeof(work.awake_frames))
    pitch_network_step(network, work, front.kernels, front_end_features(front), note_count, texture, notes)
    return work


cdef inline void glance_if_in_doubt(FrontEnd* front, const Evidence* notes, int note_count) noexcept nogil:
    cdef int note
    for note in range(note_count):
        front.is_halved |= HARDLY_YOUNG < notes[note].young < SURELY_YOUNG and notes[note].age_s < LATEST_GLANCE_S
