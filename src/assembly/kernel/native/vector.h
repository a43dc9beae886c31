// Vectors of 1, 2, 4 and 8 doubles, as far as the host has them. Addresses are integers.
#include <stdint.h>

#if defined(__AVX__)
#include <immintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

#define INLINE static inline __attribute__((always_inline, unused))

// Every multiply-add is fused, or none is. Left to the compiler, that would vary with a tile's
// shape, and the bits with it.
#if defined(__FMA__) || defined(__AVX512F__) || defined(__aarch64__)
#define FUSED(fused) fused
#else
#define FUSED(fused) sum + a * b
#endif

// Subtracting zero changes no value, not even −0, so the compiler drops it.
#define VECTOR(LANES, fused)                                                                      \
  typedef Vector##LANES Unaligned##LANES __attribute__((aligned(8)));                             \
  INLINE Vector##LANES splat##LANES(double value) { return value - (Vector##LANES){0}; }          \
  INLINE Vector##LANES load##LANES(intptr_t at) { return *(const Unaligned##LANES *)at; }         \
  INLINE void store##LANES(intptr_t at, Vector##LANES value) { *(Unaligned##LANES *)at = value; } \
  INLINE Vector##LANES add_product##LANES(Vector##LANES sum, Vector##LANES a, Vector##LANES b) {  \
    return FUSED(fused);                                                                          \
  }
#define WIDE(LANES, fused)                                              \
  typedef double Vector##LANES __attribute__((vector_size(8 * LANES))); \
  typedef int64_t Bits##LANES __attribute__((vector_size(8 * LANES)));  \
  VECTOR(LANES, fused)

typedef double Vector1;
VECTOR(1, __builtin_fma(a, b, sum))

#if defined(__aarch64__)
WIDE(2, vfmaq_f64(sum, a, b))
#else
WIDE(2, _mm_fmadd_pd(a, b, sum))
#endif

#if defined(__AVX__)
WIDE(4, _mm256_fmadd_pd(a, b, sum))
#endif

#if defined(__AVX512F__)
WIDE(8, _mm512_fmadd_pd(a, b, sum))
INLINE Vector8 load8_part(intptr_t at, __mmask8 mask) { return _mm512_maskz_loadu_pd(mask, (const void *)at); }
INLINE void store8_part(intptr_t at, __mmask8 mask, Vector8 value) { _mm512_mask_storeu_pd((void *)at, mask, value); }
#endif

INLINE intptr_t load_word(intptr_t at) { return *(const int32_t *)at; }

#define MAX(LANES, a, b) \
  ((Vector##LANES)(((Bits##LANES)(a) & ~(Bits##LANES)(a < b)) | ((Bits##LANES)(b) & (Bits##LANES)(a < b))))

#if defined(__clang__)
#define SHUFFLE(LANES, a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define SHUFFLE(LANES, a, b, ...) __builtin_shuffle(a, b, (Bits##LANES){__VA_ARGS__})
#endif
