/* Bands by a tree of half-band filters, for processors that multiply slowly.
 *
 * Each split is a fifth-order half-band filter: even and odd samples pass through an all-pass filter each, whose sum
 * and difference are the two halves of the band at half the rate.
 *
 * The all-pass filters' impulse responses have absolute sums of 1.5 and 2.5, so a split gains at most 4, and six of
 * them take differences below 2^16 to values below 2^28. */
#include "subbands.h"

void hw_subbands_lay_out(hw_subbands *subbands, const hw_subbands_config *config, hw_arena *arena)
{
    subbands->config = config;
    subbands->signals = hw_take(arena, 2u * config->step, sizeof(int32_t));
    subbands->filters = hw_take(arena, 4u * config->splits, sizeof(int32_t));
    subbands->rising = hw_take(arena, config->splits + 1u, sizeof(uint32_t));
    subbands->bands = hw_take(arena, config->splits + 1u, sizeof(uint32_t));
}

/* Splits a signal of 2 * `pairs` samples. Writes `pairs` samples of its lower half-band, and then as many of the upper,
 * whose spectrum is mirrored. `filter` is the state of the two all-pass filters. */
static inline void split(int32_t *filter, const int32_t *in, int32_t *low, size_t pairs)
{
    int32_t *high = low + pairs;
    int32_t even_in = filter[0], even_out = filter[1], odd_in = filter[2], odd_out = filter[3];
#if defined(__mc68020__) && defined(__GNUC__)
    /* The loop below, in three quarters of the cycles that the compiler makes of it. */
    int32_t change, left = (int32_t)pairs - 1;
    __asm__("1: move.l %[even_out],%[change]; move.l %[even_in],%[even_out]; move.l (%[in])+,%[even_in]\n"
            "sub.l %[even_in],%[change]; neg.l %[change]\n"
            "add.l %[change],%[even_out]; asr.l #2,%[change]; sub.l %[change],%[even_out]\n"
            "move.l %[odd_in],%[change]; move.l (%[in])+,%[odd_in]; neg.l %[odd_out]; add.l %[odd_in],%[odd_out]\n"
            "asr.l #2,%[odd_out]; add.l %[odd_out],%[change]; move.l %[change],%[odd_out]\n"
            "add.l %[even_out],%[change]; move.l %[change],(%[low])+\n"
            "move.l %[odd_out],%[change]; sub.l %[even_out],%[change]; move.l %[change],(%[high])+\n"
            "dbra %[left],1b"
            : [in] "+a"(in), [low] "+a"(low), [high] "+a"(high), [left] "+d"(left), [change] "=&d"(change),
              [even_in] "+d"(even_in), [even_out] "+d"(even_out), [odd_in] "+d"(odd_in), [odd_out] "+d"(odd_out)
            :
            : "cc", "memory");
#else
    for (const int32_t *end = in + 2 * pairs; in != end;) {
        int32_t even = *in++, odd = *in++, change = even - even_out;
        even_out = even_in + change - (change >> 2);
        odd_out = odd_in + ((odd - odd_out) >> 2);
        even_in = even;
        odd_in = odd;
        *low++ = odd_out + even_out;
        *high++ = odd_out - even_out;
    }
#endif
    filter[0] = even_in;
    filter[1] = even_out;
    filter[2] = odd_in;
    filter[3] = odd_out;
}

/* Returns half the sum of a band's absolute values, under a triangular window that rises over the last step and falls
 * over this one. `rising` carries the first of those sums from one step to the next.
 *
 * After d splits there are at most 320 / 2^d samples below 2^16 * 4^d, so each sum stays under 2^32. */
static inline uint32_t sum_band(uint32_t *rising, const int32_t *in, uint16_t count)
{
    uint32_t all = 0, falling = 0, before = *rising;
#if defined(__mc68020__) && defined(__GNUC__)
    int32_t value, left = count - 1;
    __asm__("1: move.l (%[in])+,%[value]; bmi.s 2f; add.l %[value],%[all]; add.l %[all],%[falling]\n"
            "dbra %[left],1b; bra.s 3f\n"
            "2: sub.l %[value],%[all]; add.l %[all],%[falling]; dbra %[left],1b\n3:"
            : [in] "+a"(in), [left] "+d"(left), [value] "=&d"(value), [all] "+d"(all), [falling] "+d"(falling)
            :
            : "cc", "memory");
#elif defined(HW_LARGE)
    for (uint32_t i = 0; i < count; i++) {
        uint32_t size = (uint32_t)(in[i] < 0 ? -in[i] : in[i]);
        all += size;
        falling += size * (count - i);
    }
#else
    for (const int32_t *end = in + count; in != end;) {
        int32_t value = *in++;
        all += (uint32_t)(value < 0 ? -value : value);
        falling += all;
    }
#endif
    *rising = all * count - falling;
    return (before >> 1) + (falling >> 1);
}

/* The pre-emphasis: writes the 2 * `pairs` differences between 2 * `pairs` + 1 samples. */
static inline void put_differences(int32_t *out, const int16_t *samples, size_t pairs)
{
#if defined(__mc68020__) && defined(__GNUC__)
    int32_t before = *samples++, even, change, left = (int32_t)pairs - 1;
    __asm__ volatile("1: move.w (%[in])+,%[even]; move.l %[even],%[change]; sub.l %[before],%[change]\n"
                     "move.l %[change],(%[out])+; move.w (%[in])+,%[before]; move.l %[before],%[change]\n"
                     "sub.l %[even],%[change]; move.l %[change],(%[out])+; dbra %[left],1b"
                     : [in] "+a"(samples), [out] "+a"(out), [before] "+a"(before), [left] "+d"(left),
                       [even] "=&a"(even), [change] "=&d"(change)
                     :
                     : "cc", "memory");
#else
    for (size_t i = 0; i < 2 * pairs; i++) out[i] = samples[i + 1] - samples[i];
#endif
}

HW_VECTORISED static void measure(hw_subbands *subbands, const int16_t *samples)
{
    const hw_subbands_config *config = subbands->config;
    const uint16_t *start = config->starts, *count = config->counts;
    int32_t *signals = subbands->signals;
    put_differences(signals, samples, config->step / 2u);
    for (size_t i = 0; i < config->splits; i++, start++) {
        size_t across = *start < config->step ? *start + config->step : *start - config->step;
        split(subbands->filters + 4 * i, signals + *start, signals + across, *count++ / 2u);
    }
    for (size_t i = 0; i <= config->splits; i++)
        subbands->bands[i] = sum_band(subbands->rising + i, signals + *start++, *count++);
}

void hw_subbands_measure(hw_subbands *subbands, const int16_t *samples) { measure(subbands, samples); }
