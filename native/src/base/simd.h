/* The hottest loops, written for each instruction set in a file of its own. All give the same integers.
 *
 * Those that return a count do the first so many elements, which may be none, and leave the rest to the caller's
 * portable C. Define HW_PORTABLE to leave everything to that. */
#ifndef HW_SIMD_H
#define HW_SIMD_H

#include "fixed.h"

/* The bytes from the weights of one pair of a matrix's inputs to those of the next pair. */
static inline size_t hw_row_bytes(const hw_matrix *matrix) { return (matrix->outputs + 1u) / 2 * (size_t)4; }

/* As hw_dot. */
static inline int32_t hw_simd_dot(const int16_t *a, const int16_t *b, size_t count);

/* sums[rows] = the dot product of `in` with each row of `weights`. Returns how many rows it has done. Only a processor
 * that does them all more quickly than it could pick out the few that are needed does any. */
static inline size_t hw_simd_dots(const int16_t *weights, size_t rows, const int16_t *in, size_t count, int32_t *sums);

/* sums[width] = the sum of `count` rows, which is at most 256. */
static inline size_t hw_simd_sum_rows(const int8_t *const *rows, size_t count, int16_t *sums, size_t width);

/* sums[width] += a[width] * b[width]. */
static inline size_t hw_simd_add_products(const int16_t *a, const int16_t *b, int32_t *sums, size_t width);

/* sums[outputs] = sum(weight * input). Returns how many outputs it has done, which is even. Inputs are read in pairs,
 * so after an odd number of them one more value must be readable; its weights are 0.
 *
 * Two outputs' bytes for one input, read as 16 bits, are 256 * odd + even + 128. So those are multiplied as they are,
 * and only the odd weights are unpacked. The even sums are worked out at the end, modulo 2^32, by taking off 256 times
 * the odd sums and the `excess`, which is 128 times the sum of the inputs. */
#define HW_MULTIPLY_SCRATCH(inputs) ((inputs) + 14)
static inline size_t hw_simd_multiply(const hw_matrix *matrix, const int16_t *in, int32_t *scratch, int32_t *sums);

/* For HW_STRIP outputs of a layer: sums[o], which start at 0, = the sum of in[place] * weights[place * outputs + o]
 * over the `places`. Returns how many of the places it has done. */
#define HW_STRIP 64
static inline size_t hw_simd_strip(const int16_t *weights, size_t outputs, const int16_t *in, const uint32_t *places,
                                   size_t count, int32_t *sums);

/* Takes dense trees with no categories down to their leaves. children[trees] start at 0, the root, and end as -1 -
 * code. Returns how many trees it has done. */
static inline size_t hw_simd_walk(const hw_trees_config *config, const int16_t *views, int32_t *children);

#if defined(HW_PORTABLE) || !defined(__GNUC__) || defined(__ARM_BIG_ENDIAN)
#include "simd_none.h"
#elif defined(HW_X86)
#include "simd_x86.h"
#elif defined(__ARM_NEON)
#include "simd_neon.h"
#elif defined(__wasm_simd128__)
#include "simd_wasm.h"
#elif defined(__ARM_FEATURE_SIMD32) && defined(__ARM_FEATURE_UNALIGNED) && defined(__thumb2__)
#include "simd_arm_dsp.h"
#else
#include "simd_none.h"
#endif

#endif
