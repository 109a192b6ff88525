# What every part of the core sees: libc, the public header and the vector kernels.

from libc.math cimport NAN, cos, exp, expf, fabs, fabsf, floor, isnan, log, log2, log10, logf, pow, sin, sqrt, sqrtf
from libc.stdint cimport int64_t, uint16_t, uint32_t
from libc.stdio cimport snprintf
from libc.stdlib cimport calloc, free
from libc.string cimport memcmp, memcpy, memmove, memset, strcmp, strlen

cdef extern from "eventtracker.h" nogil:
    enum:
        ET_MESSAGE_BYTES
        ET_LABEL_BYTES
        ET_MAX_NOTES
        ET_MAX_MODEL_BYTES
        ET_MAX_PARAMETER_VALUES
        ET_MAX_PARAMETERS
        ET_NOTE_ON
        ET_NOTE_OFF
        ET_BEND

    ctypedef struct et_parameter:
        const char* name
        const char* unit
        const char* summary
        const char* choices
        int value_count
        double minimum
        double maximum
        double initial[ET_MAX_PARAMETER_VALUES]

    ctypedef struct et_settings:
        double value[ET_MAX_PARAMETERS][ET_MAX_PARAMETER_VALUES]

    ctypedef struct et_event:
        int64_t emitted_sample
        int64_t sound_sample
        double since_onset_ms
        double confidence
        double bend_semitones
        int kind
        int pitch
        int velocity
        char label[ET_LABEL_BYTES]

    ctypedef void (*et_sink)(void* context, const et_event* event) noexcept nogil

cdef extern from "kernels.h" nogil:
    ctypedef struct Aligned "et_aligned":
        pass

    ctypedef struct Kernels "et_kernels":
        const char* name
        float (*dot)(const float* a, const float* b, int count) noexcept nogil
        void (*mix)(float* total, const float* gains, const float* rows, int row_count, int width) noexcept nogil
        void (*layer)(float* sums, const float* weights, int width, const float* inputs, const int* taps,
                      int tap_count, int input_stride, int count) noexcept nogil
        void (*correlate)(float* out, const float* piece, int length, const float* signal, int count) noexcept nogil
        void (*add_delayed)(float* now, float* earlier, int count) noexcept nogil
        void (*similarity)(float* out, const float* products, const float* energies, float energy,
                           int count) noexcept nogil
        void (*fft)(float* data, float* spare, const float* twiddles, int points) noexcept nogil
        void (*magnitudes)(float* out, const float* points_in, const float* twiddles, int points) noexcept nogil

    const Kernels* et_kernels_ranked(int rank)

cdef const double PI = 3.141592653589793

cdef enum:
    HOP = 64                # samples between overlapping frames, at the model's rate
    HISTORY_SAMPLES = 1024  # the longest window; also the longest correlation window plus the longest lag


cdef inline void* aligned_calloc(size_t size) noexcept nogil:
    # C11's aligned_alloc is missing on Windows. The byte before the block says how far back the allocation starts.
    cdef unsigned char* start = <unsigned char*>calloc(size + sizeof(Aligned), 1)
    if start == NULL:
        return NULL
    cdef size_t skipped = sizeof(Aligned) - <size_t>start % sizeof(Aligned)
    start[skipped - 1] = <unsigned char>skipped
    return start + skipped


cdef inline void aligned_free(void* block) noexcept nogil:
    cdef unsigned char* bytes = <unsigned char*>block
    if block != NULL:
        free(bytes - (bytes - 1)[0])


cdef inline double clamp(double value, double low, double high) noexcept nogil:
    return low if value < low else (high if value > high else value)


cdef inline int nearest_int(double value) noexcept nogil:
    return <int>floor(value + 0.5)


cdef inline double midi_to_hz(double pitch) noexcept nogil:
    return 440.0 * pow(2.0, (pitch - 69.0) / 12.0)
