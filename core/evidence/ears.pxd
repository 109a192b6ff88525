# Runs the model's network on a frame of features, and lays out what it heard for the decoder.

from libc.string cimport memset

from core.decode.chains cimport CHORDS, LINE
from core.dsp.maths cimport midi_to_hz
from core.evidence.frame cimport Evidence, Frame, evidence_clear
from core.evidence.glances cimport PitchEars, hear_frame_or_glance
from core.evidence.key cimport Key, lean_on_key
from core.evidence.pitch_network cimport PitchNetworkWork, pitch_network_sleep
from core.evidence.pitch_read_out cimport correct_pitches
from core.evidence.sound_counts cimport count_sounds
from core.evidence.sounds cimport SoundEars, hear_sounds
from core.features.front_end cimport MAX_BANDS, FrontEnd
from core.features.partials cimport count_partials
from core.model.model cimport Model

cdef struct Ears:
    PitchEars pitches
    Key key
    SoundEars sounds


cdef inline void ears_reset(Ears* ears) noexcept nogil:
    pitch_network_sleep(&ears.pitches.frames)
    memset(&ears.key, 0, sizeof(Key))
    memset(&ears.sounds, 0, sizeof(SoundEars))


cdef inline void hear_pitches(Ears* ears, const Model* model, FrontEnd* front, int texture,
                              Evidence* notes) noexcept nogil:
    cdef const PitchNetworkWork* work = hear_frame_or_glance(&ears.pitches, &model.pitch_network, front,
                                                             model.note_count, texture, notes)
    cdef int note
    if texture == LINE and model.pitch_read_out.rows != NULL:
        correct_pitches(&model.pitch_read_out, &model.pitch_network, work, front, model.note_count, notes)
    for note in range(model.note_count if texture == CHORDS else 0):
        if work.awake_frames[note]:
            notes[note].share = count_partials(front, midi_to_hz(model.pitches[note]), notes[note].counts)


cdef inline void gather_evidence(Ears* ears, const Model* model, FrontEnd* front, bint gated, int texture,
                                 Frame* frame) noexcept nogil:
    cdef int i
    for i in range(MAX_BANDS):
        frame.counts[i] = <float>front.band_counts[i]
    frame.rescale = <float>front.rescale
    frame.peak = front.peak
    if not model.pitched:  # Its memory of the kit lasts through the pauses.
        hear_sounds(&ears.sounds, &model.sounds, front.kernels, front.bands.features, frame.notes)
    if gated:
        pitch_network_sleep(&ears.pitches.frames)
        for i in range(model.note_count):
            evidence_clear(&frame.notes[i])
    elif model.pitched:
        hear_pitches(ears, model, front, texture, frame.notes)
        if model.key_weight > 0:
            lean_on_key(&ears.key, model.key_weight, <float>front.hop / front.spec.rate_hz, frame.notes,
                        model.note_count)
    elif texture == CHORDS:
        count_sounds(front, model.sounds.templates, model.note_count, frame.notes)
