/* simd.h for NEON, on 32-bit and 64-bit ARM. */
#include <arm_neon.h>

/* These add the products of the first or the last four values. */
static inline int32x4_t hw_add_low(int32x4_t sums, int16x8_t a, int16x8_t b)
{
    return vmlal_s16(sums, vget_low_s16(a), vget_low_s16(b));
}

static inline int32x4_t hw_add_high(int32x4_t sums, int16x8_t a, int16x8_t b)
{
#ifdef __aarch64__
    return vmlal_high_s16(sums, a, b);
#else
    return vmlal_s16(sums, vget_high_s16(a), vget_high_s16(b));
#endif
}

/* Sixteen sums. */
typedef struct {
    int32x4_t a, b, c, d;
} hw_sums;

static inline hw_sums hw_load_sums(const int32_t *from)
{
    hw_sums sums = {vld1q_s32(from), vld1q_s32(from + 4), vld1q_s32(from + 8), vld1q_s32(from + 12)};
    return sums;
}

static inline void hw_store_sums(int32_t *to, hw_sums sums)
{
    vst1q_s32(to, sums.a);
    vst1q_s32(to + 4, sums.b);
    vst1q_s32(to + 8, sums.c);
    vst1q_s32(to + 12, sums.d);
}

/* Adds the products of sixteen values with one that fills `by`. */
static inline hw_sums hw_add_scaled(hw_sums sums, int16x8_t low, int16x8_t high, int16x8_t by)
{
    sums.a = hw_add_low(sums.a, low, by);
    sums.b = hw_add_high(sums.b, low, by);
    sums.c = hw_add_low(sums.c, high, by);
    sums.d = hw_add_high(sums.d, high, by);
    return sums;
}

static inline int32x4_t hw_add_eight_products(int32x4_t sums, const int16_t *a, const int16_t *b)
{
    int16x8_t x = vld1q_s16(a), y = vld1q_s16(b);
    return hw_add_high(hw_add_low(sums, x, y), x, y);
}

static inline int32_t hw_simd_dot(const int16_t *a, const int16_t *b, size_t count)
{
    int32x4_t first = vdupq_n_s32(0), second = first;
    for (const int16_t *end = a + (count - count % 16); a != end; a += 16, b += 16) {
        first = hw_add_eight_products(first, a, b);
        second = hw_add_eight_products(second, a + 8, b + 8);
    }
    first = vaddq_s32(first, second);
    int32x2_t half = vadd_s32(vget_low_s32(first), vget_high_s32(first));
    return vget_lane_s32(vpadd_s32(half, half), 0) + hw_dot(a, b, count % 16);
}

static inline size_t hw_simd_dots(const int16_t *weights, size_t rows, const int16_t *in, size_t count, int32_t *sums)
{
    (void)weights, (void)rows, (void)in, (void)count, (void)sums;
    return 0;
}

static inline size_t hw_simd_sum_rows(const int8_t *const *rows, size_t count, int16_t *sums, size_t width)
{
    size_t done = 0;
    for (; done + 32 <= width; done += 32) {
        int16x8_t a = vdupq_n_s16(0), b = a, c = a, d = a;
        for (size_t i = 0; i < count; i++) {
            int8x16_t low = vld1q_s8(rows[i] + done), high = vld1q_s8(rows[i] + done + 16);
            a = vaddw_s8(a, vget_low_s8(low));
            b = vaddw_s8(b, vget_high_s8(low));
            c = vaddw_s8(c, vget_low_s8(high));
            d = vaddw_s8(d, vget_high_s8(high));
        }
        vst1q_s16(sums + done, a);
        vst1q_s16(sums + done + 8, b);
        vst1q_s16(sums + done + 16, c);
        vst1q_s16(sums + done + 24, d);
    }
    return done;
}

static inline size_t hw_simd_add_products(const int16_t *a, const int16_t *b, int32_t *sums, size_t width)
{
    size_t done = 0;
    for (; done + 8 <= width; done += 8) {
        int16x8_t x = vld1q_s16(a + done), y = vld1q_s16(b + done);
        vst1q_s32(sums + done, hw_add_low(vld1q_s32(sums + done), x, y));
        vst1q_s32(sums + done + 4, hw_add_high(vld1q_s32(sums + done + 4), x, y));
    }
    return done;
}

/* The first eight sums are the even outputs', unfinished, and the others are the odd outputs'. */
static inline hw_sums hw_add_bytes(hw_sums sums, int16x8_t weights, int16x8_t by)
{
    return hw_add_scaled(sums, weights, vshrq_n_s16(weights, 8), by);
}

/* Finishes four even sums, and stores them in turn with the odd ones. The arithmetic is unsigned, so that it wraps. */
static inline void hw_store_eight(int32_t *to, int32x4_t even, int32x4_t odd, int32_t excess)
{
    uint32x4_t surplus = vmlaq_n_u32(vdupq_n_u32((uint32_t)excess), vreinterpretq_u32_s32(odd), 256);
    int32x4x2_t sums = {{vreinterpretq_s32_u32(vsubq_u32(vreinterpretq_u32_s32(even), surplus)), odd}};
    vst2q_s32(to, sums);
}

/* Sixteen outputs of a row. Loading every other 16 bits parts the two inputs' weights. */
static inline hw_sums hw_add_pair(hw_sums sums, const int8_t *row, const int16_t *pair)
{
    int16x8x2_t weights = vld2q_s16((const void *)row);
    sums = hw_add_bytes(sums, weights.val[0], vld1q_dup_s16(pair));
    return hw_add_bytes(sums, weights.val[1], vld1q_dup_s16(pair + 1));
}

static inline size_t hw_simd_multiply(const hw_matrix *matrix, const int16_t *in, int32_t *scratch, int32_t *sums)
{
    size_t done = 0, count = 0, row = hw_row_bytes(matrix) / 2;
    int32_t excess = 0;
    for (int32_t i = 0; i < matrix->inputs; i += 2) {
        scratch[count] = i;
        count += (in[i] | in[i + 1]) != 0;
        excess += 128 * (in[i] + in[i + 1]);
    }
    for (; done + 32 <= matrix->outputs; done += 32) {
        int32x4_t zero = vdupq_n_s32(0);
        hw_sums low = {zero, zero, zero, zero}, high = low;
        for (size_t i = 0; i < count; i++) {
            const int8_t *weights = matrix->tiles + (size_t)scratch[i] * row + 2 * done;
            low = hw_add_pair(low, weights, in + scratch[i]);
            high = hw_add_pair(high, weights + 32, in + scratch[i]);
        }
        hw_store_eight(sums + done, low.a, low.c, excess);
        hw_store_eight(sums + done + 8, low.b, low.d, excess);
        hw_store_eight(sums + done + 16, high.a, high.c, excess);
        hw_store_eight(sums + done + 24, high.b, high.d, excess);
    }
    return done;
}

static inline size_t hw_simd_strip(const int16_t *weights, size_t outputs, const int16_t *in, const uint32_t *places,
                                   size_t count, int32_t *sums)
{
    for (size_t done = 0; done < HW_STRIP; done += 32) {
        hw_sums low = hw_load_sums(sums + done), high = hw_load_sums(sums + done + 16);
        for (size_t i = 0; i < count; i++) {
            const int16_t *row = weights + places[i] * outputs + done;
            int16x8_t by = vld1q_dup_s16(in + places[i]);
            low = hw_add_scaled(low, vld1q_s16(row), vld1q_s16(row + 8), by);
            high = hw_add_scaled(high, vld1q_s16(row + 16), vld1q_s16(row + 24), by);
        }
        hw_store_sums(sums + done, low);
        hw_store_sums(sums + done + 16, high);
    }
    return count;
}

static inline size_t hw_simd_walk(const hw_trees_config *config, const int16_t *views, int32_t *children)
{
    (void)config, (void)views, (void)children;
    return 0;
}
