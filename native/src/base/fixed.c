/* The arena, and logarithms and powers of two in fixed point. */
#include "fixed.h"

#ifdef HW_SPARES_PAGES
#define STRETCH 512

/* Writes only to the stretches that are not zero already. An operating system then need not provide the pages that a
 * stream never uses, and under a large grammar those are most of them. It reads the memory, so it is only for a program
 * such as the Python module, whose memory is never uninitialised. */
static void clear(uint8_t *bytes, size_t size)
{
    for (; size >= STRETCH; size -= STRETCH, bytes += STRETCH) {
        uint8_t any = 0;
        for (size_t i = 0; i < STRETCH; i++) any |= bytes[i];
        if (any) hw_zero(bytes, STRETCH);
    }
    hw_zero(bytes, size);
}
#else
static void clear(uint8_t *bytes, size_t size) { hw_zero(bytes, size); }
#endif

void *hw_take(hw_arena *arena, size_t count, size_t size)
{
    size_t bytes = (count * size + sizeof(void *) - 1) / sizeof(void *) * sizeof(void *);
    uint8_t *piece = arena->base ? arena->base + arena->used : NULL;
    arena->used += bytes;
    if (piece) clear(piece, bytes);
    return piece;
}

int hw_top_bit(uint32_t value)
{
#if defined(__GNUC__) && (defined(__mc68020__) || defined(__ARM_FEATURE_CLZ) || defined(__x86_64__) || \
                          defined(__wasm__))
    return 31 - __builtin_clz(value | 1); /* one instruction */
#else
    int place = 0;
    for (int half = 16; half; half >>= 1) {
        if (value >> half) {
            value >>= half;
            place += half;
        }
    }
    return place;
#endif
}

int32_t hw_log2_q8(uint32_t value)
{
    /* log2(1 + i / 16), between which the mantissa is interpolated. */
    static const int16_t knots_q12[17] = {0, 358, 696, 1016, 1319, 1607, 1882, 2145, 2396,
                                          2637, 2869, 3092, 3307, 3514, 3715, 3908, 4096};
    int place = hw_top_bit(value);
    uint32_t mantissa_q12 = (value << (31 - place) >> 19) & 4095;
    const int16_t *knot = knots_q12 + (mantissa_q12 >> 8);
    int32_t between_q20 = (int16_t)(knot[1] - knot[0]) * (int16_t)(mantissa_q12 & 255);
    return place * 256 + ((knot[0] + (between_q20 >> 8) + 10) >> 4);
}

int32_t hw_halvings_q15(int32_t exponent_q8)
{
    if (exponent_q8 >= 16 * 256) return 0;
    /* A parabola through 2 ^ -x at x = 0, 1/2 and 1. */
    int32_t x_q8 = exponent_q8 & 255;
    int32_t value_q15 = 32768 - ((x_q8 * (22006 - ((5622 * x_q8) >> 8))) >> 8);
    return value_q15 >> (exponent_q8 >> 8);
}
