# The one reader of model files. It trusts nothing: every size and value is held to a range within which the
# tracker's arithmetic stays finite and its work bounded.

from libc.math cimport fabs, isnan, logf
from libc.stdio cimport snprintf
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy

from core.api cimport ET_LABEL_BYTES, ET_MAX_NOTES, ET_MESSAGE_BYTES, et_settings
from core.decode.chain cimport MOVE_COUNT, STRIKE, Dynamics
from core.decode.states cimport PHASE_COUNT, STATES_PER_NOTE, state_count_of
from core.dsp.kernels cimport aligned_calloc, aligned_free
from core.evidence.network cimport MAX_SHARED_WIDTH, MAX_TAPS, MAX_TRUNK_WIDTH, Dense, Network
from core.features.front_end cimport (
    FEATURE_SIZE, MAX_BANDS, PERCUSSIVE_FRONT_END, PITCHED_FRONT_END, TEMPLATE_BINS, FrontEndSpec,
)
from core.features.grid cimport SEMITONE_STRIDE
from core.features.summary cimport SUMMARY_SIZE
from core.model.parameters cimport CONFIDENCE, CPM, DECODER, HMM, LAG, LAG_OFF, MAX_LAG_MS
from core.model.sections cimport Cursor, check_container, find_section, is_label, take_bytes, take_float, take_int

cdef enum:
    LOWEST_PITCH = 21
    HIGHEST_PITCH = 108
    CALIBRATION_TERMS = 6

cdef extern from *:
    const float LARGEST_WEIGHT "256.0f"

cdef struct Rule:
    # How scores become notes.
    int decoder                 # this and the next two are the defaults of the parameters
    float lag_ms
    float confidence
    float patience_s            # the confidence that is asked for relaxes as a note reaches this age
    float shape_weight          # tempers the network's evidence, since overlapping frames repeat it
    float faint_doubt           # log odds added to the confidence asked of a note far fainter than the last
    float log_priors[PHASE_COUNT]   # of a state of each phase, in the network's training
    float calibration[2][CALIBRATION_TERMS]     # for each decoder

cdef struct Model "et_model":
    FrontEndSpec front
    int note_count
    bint pitched
    int pitches[ET_MAX_NOTES]
    char labels[ET_MAX_NOTES][ET_LABEL_BYTES]
    Dynamics dynamics[2]
    Rule rule
    const float* log_templates  # [states][TEMPLATE_BINS]
    Network network
    int taps[MAX_TAPS]
    float* pool                 # holds every array of floats; it is as large as the file
    size_t pool_used


cdef inline float* take_floats(Model* model, Cursor* cursor, int count, float low, float high) noexcept nogil:
    cdef float* values = model.pool + model.pool_used
    cdef int i
    if not cursor.valid or cursor.left < 4 * <size_t>count:
        cursor.valid = False
        return NULL
    for i in range(count):
        values[i] = take_float(cursor, low, high)
    model.pool_used += count
    return values


cdef inline void read_front_end(Model* model, Cursor* cursor) noexcept nogil:
    model.front.kind = take_int(cursor, 0, PERCUSSIVE_FRONT_END)
    model.front.rate_hz = take_int(cursor, 11025, 22050)
    model.front.band_count = take_int(cursor, 1, MAX_BANDS)
    model.front.count_scale = take_float(cursor, 1e-3, 1e4)


cdef inline void read_notes(Model* model, Cursor* cursor) noexcept nogil:
    cdef const unsigned char* label
    cdef int note
    model.pitched = take_int(cursor, 0, 1)
    model.note_count = take_int(cursor, 1, ET_MAX_NOTES)
    for note in range(model.note_count):
        if model.pitched:  # a run of semitones
            model.pitches[note] = take_int(cursor, LOWEST_PITCH, HIGHEST_PITCH)
            cursor.valid &= model.pitches[note] == model.pitches[0] + note
            snprintf(model.labels[note], ET_LABEL_BYTES, "%d", model.pitches[note])
        else:
            model.pitches[note] = take_int(cursor, 0, 127)
            label = take_bytes(cursor, ET_LABEL_BYTES)
            cursor.valid = label != NULL and is_label(label)
            if cursor.valid:
                memcpy(model.labels[note], label, ET_LABEL_BYTES)


cdef inline void read_templates(Model* model, Cursor* cursor) noexcept nogil:
    cdef int i, count = state_count_of(model.note_count) * TEMPLATE_BINS
    cdef float* templates = take_floats(model, cursor, count, 1e-12, 1)
    if cursor.valid:
        for i in range(count):
            templates[i] = logf(templates[i])
    model.log_templates = templates


cdef inline void read_dynamics(Model* model, Cursor* cursor) noexcept nogil:
    cdef Dynamics* dynamics
    cdef double total
    cdef int decoder, phase, i
    for decoder in range(2):
        dynamics = &model.dynamics[decoder]
        for phase in range(PHASE_COUNT):
            total = 0
            for i in range(MOVE_COUNT):
                dynamics.moves[phase][i] = take_float(cursor, 0, 1)
                total += dynamics.moves[phase][i]
            # A way to a new note from every state keeps the belief from ever dying out.
            cursor.valid &= fabs(total - 1) < 1e-3 and dynamics.moves[phase][<int>STRIKE] > 0
        for i in range(PHASE_COUNT * MAX_BANDS):
            dynamics.prior_shape[i // MAX_BANDS][i % MAX_BANDS] = take_float(cursor, 1e-2, 1e4)
        for i in range(PHASE_COUNT * MAX_BANDS):
            dynamics.prior_rate[i // MAX_BANDS][i % MAX_BANDS] = take_float(cursor, 1e-6, 1e6)
        for i in range(PHASE_COUNT * MAX_BANDS):
            dynamics.damping[i // MAX_BANDS][i % MAX_BANDS] = take_float(cursor, 1e-2, 1e2)


cdef inline void read_rule(Model* model, Cursor* cursor) noexcept nogil:
    cdef Rule* rule = &model.rule
    cdef int i
    rule.decoder = take_int(cursor, HMM, CPM)
    rule.lag_ms = take_float(cursor, LAG_OFF, MAX_LAG_MS)
    cursor.valid &= rule.lag_ms >= 0 or rule.lag_ms == LAG_OFF
    rule.confidence = take_float(cursor, 0, 1)
    rule.patience_s = take_float(cursor, 1e-3, 1)
    rule.shape_weight = take_float(cursor, 1e-2, 10)
    rule.faint_doubt = take_float(cursor, 0, 20)
    for i in range(PHASE_COUNT):
        rule.log_priors[i] = take_float(cursor, -30, 0)
    for i in range(2 * CALIBRATION_TERMS):
        rule.calibration[i // CALIBRATION_TERMS][i % CALIBRATION_TERMS] = take_float(cursor, -100, 100)


cdef inline void read_dense(Model* model, Cursor* cursor, Dense* dense, int inputs, int width,
                            int bias_rows) noexcept nogil:
    dense.inputs = inputs
    dense.width = width
    dense.weights = take_floats(model, cursor, inputs * width, -LARGEST_WEIGHT, LARGEST_WEIGHT)
    dense.biases = take_floats(model, cursor, bias_rows * width, -LARGEST_WEIGHT, LARGEST_WEIGHT)


cdef inline void read_network(Model* model, Cursor* cursor) noexcept nogil:
    cdef Network* network = &model.network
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
    read_dense(model, cursor, &network.trunk[0], SUMMARY_SIZE, first_width, 1)
    read_dense(model, cursor, &network.trunk[1], first_width, second_width, 1)
    read_dense(model, cursor, &network.head, second_width, head_width, 1)
    read_dense(model, cursor, &network.shared[0], tap_count, shared_width, model.note_count)
    read_dense(model, cursor, &network.shared[1], shared_width, shared_width, 1)
    network.outputs = take_floats(model, cursor, STATES_PER_NOTE * shared_width, -LARGEST_WEIGHT, LARGEST_WEIGHT)


ctypedef void (*SectionReader)(Model* model, Cursor* cursor) noexcept nogil


cdef inline bint read_section(Model* model, const unsigned char* data, size_t size, const char* tag,
                              SectionReader reader, char* error) noexcept nogil:
    cdef Cursor cursor = find_section(data, size, tag)
    reader(model, &cursor)
    if not cursor.valid:
        snprintf(error, ET_MESSAGE_BYTES, "the model's %s section is missing, short or past a limit; train it again",
                 tag)
    return cursor.valid


cdef inline void et_model_free(Model* model) noexcept nogil:
    if model != NULL:
        aligned_free(model.pool)
    free(model)


cdef inline Model* et_model_parse(const unsigned char* data, size_t size, char* error) noexcept nogil:
    if not check_container(data, size, error):
        return NULL
    cdef Model* model = <Model*>calloc(1, sizeof(Model))
    if model != NULL:
        model.pool = <float*>aligned_calloc(size)
    if model == NULL or model.pool == NULL:
        snprintf(error, ET_MESSAGE_BYTES, "there is not enough memory for the model; close something and try again")
    elif (read_section(model, data, size, "FRNT", read_front_end, error)
          and read_section(model, data, size, "NOTE", read_notes, error)
          and read_section(model, data, size, "TMPL", read_templates, error)
          and read_section(model, data, size, "DYNA", read_dynamics, error)
          and read_section(model, data, size, "RULE", read_rule, error)
          and (not find_section(data, size, "NETW").valid
               or read_section(model, data, size, "NETW", read_network, error))):
        return model
    et_model_free(model)
    return NULL


cdef inline int et_model_note_count(const Model* model) noexcept nogil:
    return model.note_count


cdef inline const char* et_model_label(const Model* model, int note) noexcept nogil:
    return model.labels[note]


cdef inline int et_model_pitch(const Model* model, int note) noexcept nogil:
    return model.pitches[note]


cdef inline int et_model_is_pitched(const Model* model) noexcept nogil:
    return model.pitched


cdef inline et_settings et_settings_resolve(const et_settings* settings, const Model* model) noexcept nogil:
    cdef et_settings resolved = settings[0]
    if isnan(resolved.value[<int>DECODER][0]):
        resolved.value[<int>DECODER][0] = model.rule.decoder
    if isnan(resolved.value[<int>CONFIDENCE][0]):
        resolved.value[<int>CONFIDENCE][0] = model.rule.confidence
    if isnan(resolved.value[<int>LAG][0]):
        resolved.value[<int>LAG][0] = model.rule.lag_ms
    return resolved
