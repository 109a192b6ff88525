# The sections that version 2 adds: how evidence becomes notes, and the networks with memory.

from core.api cimport ET_MAX_VOICES
from core.decode.chains cimport TEXTURE_COUNT
from core.decode.states cimport STATES_PER_NOTE
from core.evidence.layers cimport Gru
from core.evidence.pitch_network cimport (
    EARSHOT, MAX_PITCH_TAPS, MAX_PITCH_WIDTH, MAX_WHOLE_WIDTH, TOLD, Hearing, PitchNetwork,
)
from core.evidence.pitch_read_out cimport shape_pitch_read_out
from core.evidence.read_out cimport weight_count
from core.features.front_end cimport FEATURE_SIZE
from core.features.grid cimport SEMITONE_STRIDE
from core.features.summary cimport SUMMARY_SIZE
from core.model.fields cimport take_dense, take_dynamics, take_weights, take_width
from core.model.model cimport Model, texture_of
from core.model.parameters cimport CPM, HMM, LAG_OFF
from core.model.sections cimport Cursor, take_float, take_int
from core.notes.style cimport CALIBRATION_COUNT, CALIBRATION_SIZE, Style, shape_correction


cdef inline void read_styles(Model* model, Cursor* cursor) noexcept nogil:
    cdef Style* style
    cdef int texture, i
    model.decoder = take_int(cursor, HMM, CPM)
    model.voices = take_int(cursor, 1, ET_MAX_VOICES)
    model.lag_ms = LAG_OFF
    for texture in range(TEXTURE_COUNT):
        style = &model.styles[texture]
        style.confidence = take_float(cursor, 0, 1)
        style.patience_s = take_float(cursor, 1e-3, 10)
        style.weighting.weight = take_float(cursor, 1e-2, 4)
        for i in range(STATES_PER_NOTE):
            style.weighting.biases[i] = take_float(cursor, -10, 10)
        for i in range(CALIBRATION_COUNT * CALIBRATION_SIZE):
            style.calibrations[i // CALIBRATION_SIZE][i % CALIBRATION_SIZE] = take_float(cursor, -100, 100)
        take_dynamics(cursor, style.dynamics)
    model.key_weight = take_float(cursor, 0, 4) if cursor.left else 0


cdef inline void read_trust(Model* model, Cursor* cursor) noexcept nogil:
    cdef Style* style = &model.styles[texture_of(model, model.voices)]
    shape_correction(&style.correction)
    style.confidence = take_float(cursor, 0, 1)
    style.correction.rows = take_weights(model, cursor, weight_count(&style.correction))


cdef inline void take_gru(Model* model, Cursor* cursor, Gru* gru, int inputs, int width) noexcept nogil:
    take_dense(model, cursor, &gru.from_input, inputs, 3 * width, 1)
    take_dense(model, cursor, &gru.from_state, width, 3 * width, 1)


cdef inline void take_hearing(Model* model, Cursor* cursor, Hearing* hearing, int inputs, int width) noexcept nogil:
    hearing.tell = take_weights(model, cursor, (1 + TOLD) * inputs)
    hearing.tell_biases = take_weights(model, cursor, 16)  # padded, so that what follows stays aligned
    hearing.weights = take_weights(model, cursor, (2 * EARSHOT + 1) * TOLD * width)


cdef inline void read_pitch_network(Model* model, Cursor* cursor) noexcept nogil:
    cdef PitchNetwork* network = &model.pitch_network
    cdef int sense = take_width(cursor, MAX_PITCH_WIDTH)
    cdef int memory = take_width(cursor, MAX_PITCH_WIDTH)
    cdef int verdict = take_width(cursor, MAX_PITCH_WIDTH)
    cdef int whole = take_width(cursor, MAX_WHOLE_WIDTH)
    cdef int i, tap_count = take_int(cursor, 1, MAX_PITCH_TAPS)
    cursor.valid &= model.pitched
    for i in range(tap_count):
        network.taps[i] = take_int(cursor, 0, FEATURE_SIZE - 1 - (model.note_count - 1) * SEMITONE_STRIDE)
    take_dense(model, cursor, &network.sense, tap_count, sense, TEXTURE_COUNT * model.note_count)
    take_dense(model, cursor, &network.whole, SUMMARY_SIZE, whole, TEXTURE_COUNT)
    take_dense(model, cursor, &network.context, whole, memory + verdict, TEXTURE_COUNT)
    take_dense(model, cursor, &network.own, sense, memory, 0)
    take_hearing(model, cursor, &network.hearing[0], sense, memory)
    take_gru(model, cursor, &network.memory, memory, memory)
    take_dense(model, cursor, &network.recall, memory, verdict, 0)
    take_hearing(model, cursor, &network.hearing[1], memory, verdict)
    take_dense(model, cursor, &network.verdict, verdict, 16, 1)
    shape_pitch_read_out(&model.pitch_read_out, network)


cdef inline void read_pitch_read_out(Model* model, Cursor* cursor) noexcept nogil:
    model.pitch_read_out.rows = take_weights(model, cursor, weight_count(&model.pitch_read_out))
