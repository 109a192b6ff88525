# The sections of a version 2 model of named sounds that the tracker needs. Those of its hits are in core/learn.

from core.evidence.drum_network cimport DRUM_WEIGHTS, drum_network_init
from core.evidence.read_out cimport weight_count
from core.evidence.sound_roles cimport HIHAT, OPENHAT, OWN_SOUND, Sounds, shape_sound_read_out, sound_with_role
from core.features.front_end cimport MAX_BANDS
from core.model.fields cimport take_weights
from core.model.model cimport Model
from core.model.sections cimport Cursor, take_int


cdef inline void read_drum_network(Model* model, Cursor* cursor) noexcept nogil:
    cdef Sounds* sounds = &model.sounds
    cdef int sound
    sounds.is_kit = take_int(cursor, 0, 1)
    cdef const float* weights = take_weights(model, cursor, DRUM_WEIGHTS)
    cursor.valid &= not model.pitched and model.front.band_count == MAX_BANDS
    if cursor.valid:
        drum_network_init(&sounds.network, weights)
    sounds.count = model.note_count
    shape_sound_read_out(sounds)
    for sound in range(sounds.count):
        sounds.roles[sound] = min(sound, <int>OWN_SOUND) if sounds.is_kit else <int>OWN_SOUND


cdef inline void read_sound_read_out(Model* model, Cursor* cursor) noexcept nogil:
    cdef Sounds* sounds = &model.sounds
    cdef int sound, role
    for sound in range(sounds.count):
        role = sounds.roles[sound] = take_int(cursor, 0 if sounds.is_kit else <int>OWN_SOUND, OWN_SOUND)
        cursor.valid &= role == OWN_SOUND or sound_with_role(sounds, role) == sound
    cursor.valid &= sound_with_role(sounds, OPENHAT) < 0 or sound_with_role(sounds, HIHAT) >= 0
    sounds.read_out.rows = take_weights(model, cursor, weight_count(&sounds.read_out))
