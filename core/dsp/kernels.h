/* The hot loops on vector instructions. kernel_loops.h holds each loop once; this file compiles it for each
 * instruction set and picks one at run time. No pointer needs to be aligned, though it is faster so. */
#ifndef ET_KERNELS_H
#define ET_KERNELS_H

#include <math.h>

/* As a struct's first field, this starts the struct and its next field on a cache line. */
typedef struct et_aligned {
#ifdef _MSC_VER
    __declspec(align(64)) char unused;
#else
    _Alignas(64) char unused;
#endif
} et_aligned;

typedef struct et_kernels {
    const char *name;
    float (*dot)(const float *a, const float *b, int count);
    void (*mix)(float *sum, const float *gains, const float *rows, int row_count, int width);
    void (*layer)(float *sums, const float *weights, int width, const float *inputs, const int *taps,
                  int tap_count, int input_stride, int count);
    void (*correlate)(float *out, const float *piece, int length, const float *signal, int count);
    void (*add_delayed)(float *now, float *earlier, int count);
    void (*similarity)(float *out, const float *products, const float *energies, float energy, int count);
    void (*fft)(float *data, float *spare, const float *twiddles, int points);
    void (*magnitudes)(float *out, const float *in, const float *twiddles, int points);
} et_kernels;

#define ET_TARGET
#define ET_NAME(name) et_##name##_scalar
#define ET_LANES 1
#define et_vector float
#define et_load(p) (*(p))
#define et_store(p, v) (*(p) = (v))
#define et_all(x) (x)
#define et_add(a, b) ((a) + (b))
#define et_sub(a, b) ((a) - (b))
#define et_mul(a, b) ((a) * (b))
#define et_div(a, b) ((a) / (b))
#define et_fma(a, b, c) ((a) * (b) + (c))
#define et_sqrt sqrtf
#include "kernel_loops.h"

#if defined(__x86_64__) || defined(_M_X64)
#define ET_X86
#include <immintrin.h>
#ifdef _MSC_VER
#include <intrin.h>
#else
#include <cpuid.h>
#endif

#define ET_TARGET
#define ET_NAME(name) et_##name##_sse2
#define ET_LANES 4
#define et_vector __m128
#define et_load _mm_loadu_ps
#define et_store _mm_storeu_ps
#define et_all _mm_set1_ps
#define et_add _mm_add_ps
#define et_sub _mm_sub_ps
#define et_mul _mm_mul_ps
#define et_div _mm_div_ps
#define et_fma(a, b, c) _mm_add_ps(_mm_mul_ps(a, b), c)
#define et_sqrt _mm_sqrt_ps
#include "kernel_loops.h"

#ifdef _MSC_VER
#define ET_TARGET
#else
#define ET_TARGET __attribute__((target("avx2,fma")))
#endif
#define ET_NAME(name) et_##name##_avx2
#define ET_LANES 8
#define et_vector __m256
#define et_load _mm256_loadu_ps
#define et_store _mm256_storeu_ps
#define et_all _mm256_set1_ps
#define et_add _mm256_add_ps
#define et_sub _mm256_sub_ps
#define et_mul _mm256_mul_ps
#define et_div _mm256_div_ps
#define et_times_i(v) _mm256_mul_ps(_mm256_permute2f128_ps(v, v, 1), _mm256_setr_ps(-1, -1, -1, -1, 1, 1, 1, 1))
#define et_fma _mm256_fmadd_ps
#include "kernel_loops.h"

/* The processor must have AVX2 and FMA, and the system must save the wide registers. */
static inline int et_has_avx2(void)
{
    const unsigned fma_osxsave_avx = 1u << 12 | 1u << 27 | 1u << 28, avx2 = 1u << 5, wide_state = 6;
    unsigned basic[4] = {0}, extended[4] = {0}, saved_state;
#ifdef _MSC_VER
    __cpuid((int *)basic, 1);
    __cpuidex((int *)extended, 7, 0);
#else
    __get_cpuid(1, basic, basic + 1, basic + 2, basic + 3);
    __get_cpuid_count(7, 0, extended, extended + 1, extended + 2, extended + 3);
#endif
    if ((basic[2] & fma_osxsave_avx) != fma_osxsave_avx || !(extended[1] & avx2))
        return 0;
#ifdef _MSC_VER
    saved_state = (unsigned)_xgetbv(0);
#else
    __asm__("xgetbv" : "=a"(saved_state) : "c"(0) : "edx");
#endif
    return (saved_state & wide_state) == wide_state;
}

#elif defined(__ARM_NEON) || defined(_M_ARM64)
#define ET_ARM
#include <arm_neon.h>

#define ET_TARGET
#define ET_NAME(name) et_##name##_neon
#define ET_LANES 4
#define et_vector float32x4_t
#define et_load vld1q_f32
#define et_store vst1q_f32
#define et_all vdupq_n_f32
#define et_add vaddq_f32
#define et_sub vsubq_f32
#define et_mul vmulq_f32
#ifdef __arm__ /* 32-bit NEON has no division, square root or fused addition */
#define et_div(a, b) ((a) / (b))
#define et_fma(a, b, c) vmlaq_f32(c, a, b)
#define et_sqrt et_sqrt_by_lane
static inline float32x4_t et_sqrt_by_lane(float32x4_t v)
{
    return (float32x4_t){sqrtf(v[0]), sqrtf(v[1]), sqrtf(v[2]), sqrtf(v[3])};
}
#else
#define et_div vdivq_f32
#define et_fma(a, b, c) vfmaq_f32(c, a, b)
#define et_sqrt vsqrtq_f32
#endif
#include "kernel_loops.h"
#endif

/* The FFT runs four windows side by side, so its magnitudes gain nothing from eight lanes. */
#define ET_KERNEL_SET(wide, narrow)                                                                              \
    {#wide, et_dot_##wide, et_mix_##wide, et_layer_##wide, et_correlate_##wide, et_add_delayed_##wide,           \
     et_similarity_##wide, et_fft_##wide, et_magnitudes_##narrow}

/* The sets that this processor runs, the fastest at rank 0 and the scalar one last; NULL past the end. */
static inline const et_kernels *et_kernels_ranked(int rank)
{
    static const et_kernels sets[] = {
#if defined(ET_X86)
        ET_KERNEL_SET(avx2, sse2), ET_KERNEL_SET(sse2, sse2),
#elif defined(ET_ARM)
        ET_KERNEL_SET(neon, neon),
#endif
        ET_KERNEL_SET(scalar, scalar)};
    if (rank < 0)
        return 0;
#ifdef ET_X86
    rank += !et_has_avx2();
#endif
    return rank < (int)(sizeof sets / sizeof *sets) ? sets + rank : 0;
}

#endif
