/* Integer arithmetic and memory layout that the stages share.
 * Right shifts of negative numbers are taken to be arithmetic, as they are with every compiler in use. */
#ifndef HW_FIXED_H
#define HW_FIXED_H

#include "hearwood.h"

/* Whether x86's vectors can be chosen as the program runs. */
#if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(HW_PORTABLE)
#define HW_X86 1
#endif

/* A processor that has vectors, and runs several instructions at once. */
#if (defined(__x86_64__) || defined(_M_X64) || defined(__ARM_NEON) || defined(__wasm_simd128__)) && \
    !defined(HW_PORTABLE)
#define HW_LARGE 1
#endif

/* Marks a loop that gains from wide vectors. The loader picks the version, and all give the same integers. */
#if defined(HW_X86) && !defined(__clang__)
#define HW_VECTORISED __attribute__((target_clones("avx2", "default")))
#else
#define HW_VECTORISED
#endif

/* Keeps a rare path out of a hot function, which then has fewer registers to save and more to use. */
#ifdef __GNUC__
#define HW_APART __attribute__((noinline))
#else
#define HW_APART
#endif

/* Marks what runs once an utterance, and so should be small rather than fast. */
#ifdef __GNUC__
#define HW_SELDOM __attribute__((cold))
#else
#define HW_SELDOM
#endif

/* Hands out pieces of a stage's state. With a NULL base it only adds up their sizes, so one function lays out
 * the state for both `size` and `init`. */
typedef struct {
    uint8_t *base;
    size_t used;
} hw_arena;

/* Takes `count` items of `size` bytes, zeroed and aligned for a pointer. Returns NULL if the arena only adds up
 * sizes. */
void *hw_take(hw_arena *arena, size_t count, size_t size);

static inline int32_t hw_clamp(int32_t value, int32_t low, int32_t high)
{
    return value < low ? low : value > high ? high : value;
}

/* A count of frames that stops at its largest value, and so never wraps round. */
static inline uint16_t hw_add_frames(uint16_t frames, uint16_t duration)
{
    return (uint16_t)hw_clamp((int32_t)frames + duration, 0, UINT16_MAX);
}

/* The later of two frames, on a clock that may wrap round. */
static inline uint32_t hw_later(uint32_t one, uint32_t other) { return (int32_t)(one - other) > 0 ? one : other; }

/* Clamps a value to the range of features. */
static inline int16_t hw_feature(int32_t value)
{
    return (int16_t)hw_clamp(value, -HW_MAX_FEATURE, HW_MAX_FEATURE);
}

/* Copies `count` values. `to` may overlap `from` if it comes first. */
static inline void hw_move(int16_t *to, const int16_t *from, size_t count)
{
#if defined(__mc68020__) && defined(__GNUC__)
    /* Four values a turn, in under half of the cycles that the compiler makes of the loop below. */
    for (size_t turns = count / 4; turns; turns--)
        __asm__ volatile("move.l (%[from])+,(%[to])+; move.l (%[from])+,(%[to])+"
                         : [to] "+a"(to), [from] "+a"(from) : : "cc", "memory");
    count %= 4;
#endif
    for (size_t i = 0; i < count; i++) to[i] = from[i];
}

static inline void hw_copy(int16_t *restrict to, const int16_t *restrict from, size_t count)
{
    hw_move(to, from, count);
}

static inline void hw_copy_bytes(void *restrict to, const void *restrict from, size_t size)
{
    for (size_t i = 0; i < size; i++) ((uint8_t *)to)[i] = ((const uint8_t *)from)[i];
}

static inline void hw_zero(void *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++) ((uint8_t *)bytes)[i] = 0;
}

/* Moves values[by..count) to the front. */
static inline void hw_slide(int16_t *values, size_t count, size_t by)
{
    if (by < count) hw_move(values, values + by, count - by);
}

/* A dot product. Each caller says why its sum fits 32 bits. */
static inline int32_t hw_dot(const int16_t *a, const int16_t *b, size_t count)
{
    int32_t sum = 0;
    for (size_t i = 0; i < count; i++) sum += (int32_t)a[i] * b[i];
    return sum;
}

/* The place of the highest set bit; 0 for 0. */
int hw_top_bit(uint32_t value);

/* log2(value) in Q8, within 1 of the exact figure; 0 for 0. */
int32_t hw_log2_q8(uint32_t value);

/* 2 ^ -exponent in Q15, within 0.3% plus 1. The exponent is not negative. */
int32_t hw_halvings_q15(int32_t exponent_q8);

#endif
