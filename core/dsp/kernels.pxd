# The vector kernels of kernels.h, and memory that is aligned for them.

from libc.stdlib cimport calloc, free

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
