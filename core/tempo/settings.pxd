# The tempo tracker's table of parameters.

from libc.math cimport floor
from libc.stdio cimport snprintf
from libc.string cimport memset, strcmp

from core.api cimport ET_MESSAGE_BYTES, et_parameter, et_settings
from core.model.parameters cimport check_values, choice_index, number_parameter
from core.tempo.score_prior cimport TEMPO_TICKS
from core.tempo.selection cimport TEMPO_GREEDY, TEMPO_HYBRID

cdef enum:
    TEMPO_SET_HINT = 0
    TEMPO_SET_RANGE = 1
    TEMPO_SET_SUBDIVISIONS = 2
    TEMPO_SET_AHEAD = 3
    TEMPO_SET_PARTICLES = 4
    TEMPO_SET_SELECTION = 5
    TEMPO_PARAMETER_COUNT = 6

cdef enum:
    TEMPO_MIN_BPM = 20
    TEMPO_MAX_BPM = 400
    TEMPO_MAX_PARTICLES = 512


cdef inline int et_tempo_parameter_count() noexcept nogil:
    return TEMPO_PARAMETER_COUNT


cdef inline et_parameter et_tempo_parameter_at(int index) noexcept nogil:
    cdef et_parameter parameter
    if index == TEMPO_SET_HINT:
        parameter = number_parameter("tempo", "BPM", 0, TEMPO_MAX_BPM, 0,
                                     "The tempo to expect; 0 leaves it to the tracker. Default: 0.")
    elif index == TEMPO_SET_RANGE:
        parameter = number_parameter("range", "BPM", TEMPO_MIN_BPM, TEMPO_MAX_BPM, 40,
                                     "The slowest and fastest tempo to consider. Default: 40 240.")
        parameter.value_count = 2
        parameter.initial[1] = 240
    elif index == TEMPO_SET_SUBDIVISIONS:
        parameter = number_parameter("subdivisions", "", 1, 12, 6,
                                     "Notes fall on the beat cut into this many parts, or that many: 3 4 allows "
                                     "triplets and sixteenths. Default: 6 8.")
        parameter.value_count = 2
        parameter.initial[1] = 8
    elif index == TEMPO_SET_AHEAD:
        parameter = number_parameter("ahead", "ms", 0, 200, 0,
                                     "Send each beat this early, to make up for audio latency. Default: 0.")
    elif index == TEMPO_SET_PARTICLES:
        parameter = number_parameter("particles", "", 1, TEMPO_MAX_PARTICLES, 128,
                                     "How many readings of the rhythm to keep. Default: 128.")
    else:
        parameter = number_parameter("selection", "", TEMPO_GREEDY, TEMPO_HYBRID, TEMPO_GREEDY,
                                     "Keep the likeliest readings, draw them by lot, or keep one and draw the rest. "
                                     "Default: greedy.")
        parameter.choices = "greedy|random|hybrid"
    return parameter


cdef inline int et_tempo_parameter_find(const char* name) noexcept nogil:
    cdef int index
    for index in range(TEMPO_PARAMETER_COUNT):
        if strcmp(et_tempo_parameter_at(index).name, name) == 0:
            return index
    return -1


cdef inline int et_tempo_parameter_choice(int index, const char* word) noexcept nogil:
    return choice_index(et_tempo_parameter_at(index).choices, word)


cdef inline void et_tempo_settings_init(et_settings* settings) noexcept nogil:
    cdef et_parameter parameter
    cdef int index
    memset(settings, 0, sizeof(et_settings))
    for index in range(TEMPO_PARAMETER_COUNT):
        parameter = et_tempo_parameter_at(index)
        settings.value[index][0] = parameter.initial[0]
        settings.value[index][1] = parameter.initial[parameter.value_count - 1]


cdef inline bint tempo_check_value(int index, double value, char* error) noexcept nogil:
    # What a minimum and a maximum cannot say.
    if index == TEMPO_SET_HINT and 0 < value < TEMPO_MIN_BPM:
        snprintf(error, ET_MESSAGE_BYTES, "tempo is %g BPM; choose %d to %d, or 0 for no hint", value,
                 <int>TEMPO_MIN_BPM, <int>TEMPO_MAX_BPM)
        return False
    if index == TEMPO_SET_SUBDIVISIONS and (value != floor(value) or TEMPO_TICKS % <int>value != 0):
        snprintf(error, ET_MESSAGE_BYTES, "subdivisions has %g; choose from 1, 2, 3, 4, 6, 8 and 12", value)
        return False
    return True


cdef inline int et_tempo_settings_set(et_settings* settings, int index, const double* values, int count,
                                      char* error) noexcept nogil:
    cdef et_parameter parameter = et_tempo_parameter_at(index)
    cdef double pair[2]
    if not 0 <= index < TEMPO_PARAMETER_COUNT:
        snprintf(error, ET_MESSAGE_BYTES, "there is no such parameter")
        return False
    if index == TEMPO_SET_SUBDIVISIONS and 1 <= count <= 2:
        # One number stands for both, and their order means nothing.
        pair[0] = values[count - 1] if values[count - 1] < values[0] else values[0]
        pair[1] = values[0] if values[count - 1] < values[0] else values[count - 1]
        values = pair
        count = 2
    if not (check_values(&parameter, values, count, error) and tempo_check_value(index, values[0], error)
            and tempo_check_value(index, values[count - 1], error)):
        return False
    settings.value[index][0] = values[0]
    settings.value[index][1] = values[count - 1]
    return True
