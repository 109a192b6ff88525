# The one table of parameters, and the checks on their values.

from libc.math cimport NAN, floor
from libc.stdio cimport snprintf
from libc.string cimport memcmp, memcpy, memset, strcmp, strlen

from core.api cimport ET_MAX_VOICES, ET_MESSAGE_BYTES, et_parameter, et_settings

cdef enum:
    DECODER
    CONFIDENCE
    LAG
    RANGE
    GATE
    TUNING
    CEILING
    VOICES
    REPORT
    PARAMETER_COUNT

cdef enum:
    HMM
    CPM

cdef enum:
    LAG_OFF = -1
    MAX_LAG_MS = 500


cdef inline et_parameter number_parameter(const char* name, const char* unit, double minimum, double maximum,
                                          double initial, const char* summary) noexcept nogil:
    cdef et_parameter parameter
    parameter.name = name
    parameter.unit = unit
    parameter.summary = summary
    parameter.choices = NULL
    parameter.value_count = 1
    parameter.minimum = minimum
    parameter.maximum = maximum
    parameter.initial[0] = initial
    parameter.initial[1] = maximum
    return parameter


cdef inline int choice_index(const char* choices, const char* word) noexcept nogil:
    cdef size_t length = strlen(word)
    cdef size_t start = 0, end
    cdef int index = 0
    while choices != NULL:
        end = start
        while choices[end] != 0 and choices[end] != c"|":
            end += 1
        if end - start == length and memcmp(choices + start, word, length) == 0:
            return index
        if choices[end] == 0:
            break
        start = end + 1
        index += 1
    return -1


cdef inline bint check_values(const et_parameter* parameter, const double* values, int count,
                              char* error) noexcept nogil:
    cdef const char* space = " "
    cdef int i
    if parameter.unit[0] == 0:
        space = ""
    if parameter.choices != NULL:
        if count == 1 and parameter.minimum <= values[0] <= parameter.maximum and values[0] == floor(values[0]):
            return True
        snprintf(error, ET_MESSAGE_BYTES, "%s takes one of %s", parameter.name, parameter.choices)
        return False
    if count != parameter.value_count:
        snprintf(error, ET_MESSAGE_BYTES, "%s takes %d number(s) from %g to %g, not %d", parameter.name,
                 parameter.value_count, parameter.minimum, parameter.maximum, count)
        return False
    for i in range(count):
        if not parameter.minimum <= values[i] <= parameter.maximum:
            snprintf(error, ET_MESSAGE_BYTES, "%s is %g%s%s; choose %g to %g", parameter.name, values[i], space,
                     parameter.unit, parameter.minimum, parameter.maximum)
            return False
    if count == 2 and values[0] > values[1]:
        snprintf(error, ET_MESSAGE_BYTES, "%s is %g to %g; put the lower number first", parameter.name, values[0],
                 values[1])
        return False
    return True


cdef inline int et_parameter_count() noexcept nogil:
    return PARAMETER_COUNT


cdef inline et_parameter et_parameter_at(int index) noexcept nogil:
    cdef et_parameter parameter
    if index == DECODER:
        parameter = number_parameter("decoder", "", HMM, CPM, NAN,
                                     "The hidden Markov model or the change point model. Default: the model's.")
        parameter.choices = "hmm|cpm"
    elif index == CONFIDENCE:
        parameter = number_parameter("confidence", "", 0, 1, NAN,
                                     "How sure to be of a note before sending it; lower is sooner. "
                                     "Default: the model's.")
    elif index == LAG:
        parameter = number_parameter("lag", "ms", 0, MAX_LAG_MS, NAN,
                                     "Decide every note after this fixed wait instead of by confidence; "
                                     "-1 turns it off. Default: off, except in the papers' preset.")
    elif index == RANGE:
        parameter = number_parameter("range", "", 0, 127, 0,
                                     "The lowest and highest MIDI number to send. Default: 0 127.")
        parameter.value_count = 2
    elif index == GATE:
        parameter = number_parameter("gate", "dB", -120, 0, -80,
                                     "Input below this RMS level counts as silence. Default: -80.")
    elif index == TUNING:
        parameter = number_parameter("tuning", "Hz", 390, 495, 440, "The frequency of A4. Default: 440.")
    elif index == VOICES:
        parameter = number_parameter("voices", "", 1, ET_MAX_VOICES, NAN,
                                     "The most notes to sound at once. Default: the model's, which is 1 but for drums.")
    elif index == REPORT:
        parameter = number_parameter("report", "ms", 0, 10000, 0,
                                     "How often to send the pitch and the level; 0 turns it off. Default: 0.")
    else:
        parameter = number_parameter("ceiling", "dB", -60, 12, 0,
                                     "The peak level that gives velocity 127; 60 dB less gives 1. Default: 0.")
    return parameter


cdef inline int et_parameter_find(const char* name) noexcept nogil:
    cdef int index
    for index in range(PARAMETER_COUNT):
        if strcmp(et_parameter_at(index).name, name) == 0:
            return index
    return -1


cdef inline int et_parameter_choice(int index, const char* word) noexcept nogil:
    return choice_index(et_parameter_at(index).choices, word)


cdef inline void et_settings_init(et_settings* settings) noexcept nogil:
    cdef et_parameter parameter
    cdef int index, i
    memset(settings, 0, sizeof(et_settings))
    for index in range(PARAMETER_COUNT):
        parameter = et_parameter_at(index)
        for i in range(parameter.value_count):
            settings.value[index][i] = parameter.initial[i]


cdef inline int et_settings_set(et_settings* settings, int index, const double* values, int count,
                                char* error) noexcept nogil:
    if not 0 <= index < PARAMETER_COUNT:
        snprintf(error, ET_MESSAGE_BYTES, "there is no such parameter")
        return False
    cdef et_parameter parameter = et_parameter_at(index)
    cdef bint turns_lag_off = index == LAG and count == 1 and values[0] == LAG_OFF
    if not turns_lag_off and not check_values(&parameter, values, count, error):
        return False
    if index == VOICES and values[0] != floor(values[0]):
        snprintf(error, ET_MESSAGE_BYTES, "voices is %g; choose a whole number from 1 to %d", values[0],
                 <int>ET_MAX_VOICES)
        return False
    memcpy(settings.value[index], values, count * sizeof(double))
    if index == CONFIDENCE:
        settings.value[<int>LAG][0] = LAG_OFF
    return True
