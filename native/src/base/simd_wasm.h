/* simd.h for WebAssembly's 128-bit vectors. */
#include <wasm_simd128.h>

static inline v128_t hw_add_dot(v128_t sums, v128_t a, v128_t b)
{
    return wasm_i32x4_add(sums, wasm_i32x4_dot_i16x8(a, b));
}

/* The sums of neighbouring lanes: those of `a`, and then those of `b`. */
static inline v128_t hw_add_neighbours(v128_t a, v128_t b)
{
    return wasm_i32x4_add(wasm_i32x4_shuffle(a, b, 0, 2, 4, 6), wasm_i32x4_shuffle(a, b, 1, 3, 5, 7));
}

/* sums[8] += a[8] * b[8]. */
static inline void hw_add_eight_products(int32_t *sums, v128_t a, v128_t b)
{
    wasm_v128_store(sums, wasm_i32x4_add(wasm_v128_load(sums), wasm_i32x4_extmul_low_i16x8(a, b)));
    wasm_v128_store(sums + 4, wasm_i32x4_add(wasm_v128_load(sums + 4), wasm_i32x4_extmul_high_i16x8(a, b)));
}

static inline int32_t hw_simd_dot(const int16_t *a, const int16_t *b, size_t count)
{
    v128_t first = wasm_i32x4_splat(0), second = first;
    for (const int16_t *end = a + (count - count % 16); a != end; a += 16, b += 16) {
        first = hw_add_dot(first, wasm_v128_load(a), wasm_v128_load(b));
        second = hw_add_dot(second, wasm_v128_load(a + 8), wasm_v128_load(b + 8));
    }
    first = wasm_i32x4_add(first, second);
    first = wasm_i32x4_add(first, wasm_i32x4_shuffle(first, first, 2, 3, 0, 1));
    return wasm_i32x4_extract_lane(first, 0) + wasm_i32x4_extract_lane(first, 1) + hw_dot(a, b, count % 16);
}

static inline size_t hw_simd_dots(const int16_t *weights, size_t rows, const int16_t *in, size_t count, int32_t *sums)
{
    size_t done = 0;
    for (; count % 8 == 0 && done + 8 <= rows; done += 8, weights += 8 * count) {
        v128_t parts[8] = {0};
        for (size_t i = 0; i < count; i += 8) {
            v128_t some = wasm_v128_load(in + i);
            for (size_t r = 0; r < 8; r++)
                parts[r] = hw_add_dot(parts[r], wasm_v128_load(weights + r * count + i), some);
        }
        for (size_t r = 0; r < 8; r += 4)
            wasm_v128_store(sums + done + r, hw_add_neighbours(hw_add_neighbours(parts[r], parts[r + 1]),
                                                               hw_add_neighbours(parts[r + 2], parts[r + 3])));
    }
    return done;
}

static inline size_t hw_simd_sum_rows(const int8_t *const *rows, size_t count, int16_t *sums, size_t width)
{
    size_t done = 0;
    for (; done + 32 <= width; done += 32) {
        v128_t totals[4] = {0};
        for (size_t i = 0; i < count; i++)
            for (size_t part = 0; part < 4; part++)
                totals[part] = wasm_i16x8_add(totals[part], wasm_i16x8_load8x8(rows[i] + done + 8 * part));
        for (size_t part = 0; part < 4; part++) wasm_v128_store(sums + done + 8 * part, totals[part]);
    }
    return done;
}

static inline size_t hw_simd_add_products(const int16_t *a, const int16_t *b, int32_t *sums, size_t width)
{
    size_t done = 0;
    for (; done + 8 <= width; done += 8)
        hw_add_eight_products(sums + done, wasm_v128_load(a + done), wasm_v128_load(b + done));
    return done;
}

/* A tile is two 16-bit lanes, one for each input. Their high bytes are the odd output's weights. */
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
        v128_t even[4] = {0}, odd[4] = {0};
        for (size_t i = 0; i < count; i++) {
            const int8_t *weights = matrix->tiles + (size_t)scratch[i] * row + 2 * done;
            v128_t pair = wasm_v128_load32_splat(in + scratch[i]);
            for (size_t part = 0; part < 4; part++) {
                v128_t tiles = wasm_v128_load(weights + 16 * part);
                even[part] = hw_add_dot(even[part], tiles, pair);
                odd[part] = hw_add_dot(odd[part], wasm_i16x8_shr(tiles, 8), pair);
            }
        }
        for (size_t part = 0; part < 4; part++) {
            v128_t surplus = wasm_i32x4_add(wasm_i32x4_shl(odd[part], 8), wasm_i32x4_splat(excess));
            even[part] = wasm_i32x4_sub(even[part], surplus);
            wasm_v128_store(sums + done + 8 * part, wasm_i32x4_shuffle(even[part], odd[part], 0, 4, 1, 5));
            wasm_v128_store(sums + done + 8 * part + 4, wasm_i32x4_shuffle(even[part], odd[part], 2, 6, 3, 7));
        }
    }
    return done;
}

static inline size_t hw_simd_strip(const int16_t *weights, size_t outputs, const int16_t *in, const uint32_t *places,
                                   size_t count, int32_t *sums)
{
    for (size_t i = 0; i < count; i++) {
        const int16_t *row = weights + places[i] * outputs;
        v128_t by = wasm_v128_load16_splat(in + places[i]);
        for (size_t done = 0; done < HW_STRIP; done += 8)
            hw_add_eight_products(sums + done, wasm_v128_load(row + done), by);
    }
    return count;
}

static inline size_t hw_simd_walk(const hw_trees_config *config, const int16_t *views, int32_t *children)
{
    (void)config, (void)views, (void)children;
    return 0;
}
