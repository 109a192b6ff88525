# The sections that only version 1 has.

from core.decode.chains cimport LINE
from core.decode.states cimport PHASE_COUNT, STATES_PER_NOTE
from core.evidence.version1_scorer cimport MAX_SHARED_WIDTH, MAX_TAPS, MAX_TRUNK_WIDTH, Network
from core.features.front_end cimport FEATURE_SIZE, PITCHED_FRONT_END
from core.features.grid cimport SEMITONE_STRIDE
from core.features.summary cimport SUMMARY_SIZE
from core.model.fields cimport take_dense, take_dynamics, take_weights
from core.model.model cimport CALIBRATION_TERMS, Model, Rule
from core.model.parameters cimport CPM, HMM, LAG_OFF, MAX_LAG_MS
from core.model.sections cimport Cursor, take_float, take_int


cdef inline void read_dynamics(Model* model, Cursor* cursor) noexcept nogil:
    take_dynamics(cursor, model.styles[<int>LINE].dynamics)


cdef inline void read_rule(Model* model, Cursor* cursor) noexcept nogil:
    cdef Rule* rule = &model.rule
    cdef int i
    model.voices = 1
    model.decoder = take_int(cursor, HMM, CPM)
    model.lag_ms = take_float(cursor, LAG_OFF, MAX_LAG_MS)
    cursor.valid &= model.lag_ms >= 0 or model.lag_ms == LAG_OFF
    model.styles[<int>LINE].confidence = take_float(cursor, 0, 1)
    rule.patience_s = take_float(cursor, 1e-3, 1)
    model.shapes.weight = take_float(cursor, 1e-2, 10)
    rule.faint_doubt = take_float(cursor, 0, 20)
    for i in range(PHASE_COUNT):
        model.shapes.log_priors[i] = take_float(cursor, -30, 0)
    for i in range(2 * CALIBRATION_TERMS):
        rule.calibration[i // CALIBRATION_TERMS][i % CALIBRATION_TERMS] = take_float(cursor, -100, 100)


cdef inline void read_network(Model* model, Cursor* cursor) noexcept nogil:
    cdef Network* network = &model.shapes.network
    cdef bint has_grid = model.pitched and model.front.kind == PITCHED_FRONT_END
    cdef int first_width = take_int(cursor, 32, MAX_TRUNK_WIDTH)
    cdef int second_width = take_int(cursor, 32, MAX_TRUNK_WIDTH)
    cdef int shared_width = take_int(cursor, 0, MAX_SHARED_WIDTH if has_grid else 0)
    cdef int tap_count = take_int(cursor, 0, MAX_TAPS if shared_width else 0)
    cdef int i, head_width = (shared_width + STATES_PER_NOTE * model.note_count + 2 + 31) // 32 * 32
    cursor.valid &= first_width % 32 == 0 and second_width % 32 == 0 and shared_width % 16 == 0
    for i in range(tap_count):
        model.taps[i] = take_int(cursor, 0, FEATURE_SIZE - 1 - (model.note_count - 1) * SEMITONE_STRIDE)
    network.present = True
    network.taps = model.taps
    take_dense(model, cursor, &network.trunk[0], SUMMARY_SIZE, first_width, 1)
    take_dense(model, cursor, &network.trunk[1], first_width, second_width, 1)
    take_dense(model, cursor, &network.head, second_width, head_width, 1)
    take_dense(model, cursor, &network.shared[0], tap_count, shared_width, model.note_count)
    take_dense(model, cursor, &network.shared[1], shared_width, shared_width, 1)
    network.outputs = take_weights(model, cursor, STATES_PER_NOTE * shared_width)
