/* simd.h for x86-64, with AVX2 or AVX-512 where the processor has them. The compiler does the simpler loops. */
#include <immintrin.h>

#define HW_AVX2_WIDTH 16 /* 16-bit values in a vector */
#define HW_AVX2_TREES 8  /* 32-bit values in a vector */
#define HW_ROWS 4        /* of a matrix, which are added at once */
#define HW_AVX2 __attribute__((target("avx2")))
#define HW_AVX512 __attribute__((target("avx512bw,avx512vl,avx512vnni,popcnt")))

static inline int hw_has_avx2(void) { return __builtin_cpu_supports("avx2"); }

static inline int hw_has_avx512(void) { return __builtin_cpu_supports("avx512vnni"); }

HW_AVX2 static inline __m256i hw_load(const void *from) { return _mm256_loadu_si256(from); }

/* The total of each of eight vectors. */
HW_AVX2 static inline __m256i hw_totals_avx2(const __m256i *sums)
{
    __m256i low = _mm256_hadd_epi32(_mm256_hadd_epi32(sums[0], sums[1]), _mm256_hadd_epi32(sums[2], sums[3]));
    __m256i high = _mm256_hadd_epi32(_mm256_hadd_epi32(sums[4], sums[5]), _mm256_hadd_epi32(sums[6], sums[7]));
    return _mm256_add_epi32(_mm256_permute2x128_si256(low, high, 0x20), _mm256_permute2x128_si256(low, high, 0x31));
}

/* Takes eight trees of hyperplanes one level down. A child below 0 is a leaf, and stays. Returns whether any of them
 * is still at a node. */
HW_AVX2 static inline int hw_descend_avx2(const hw_trees_config *config, size_t first, const int16_t *views,
                                          int32_t *children)
{
    __m256i zero = _mm256_setzero_si256(), child = hw_load(children), sums[HW_AVX2_TREES];
    __m256i node = _mm256_add_epi32(hw_load(config->roots + first), _mm256_max_epi32(child, zero));
    for (size_t i = 0; i < HW_AVX2_TREES; i++) {
        size_t row = config->roots[first + i] + (size_t)(children[i] < 0 ? 0 : children[i]);
        sums[i] = _mm256_madd_epi16(hw_load(config->weights + row * HW_AVX2_WIDTH), hw_load(views + i * HW_AVX2_WIDTH));
    }
    __m256i sum = _mm256_add_epi32(hw_totals_avx2(sums), _mm256_i32gather_epi32(config->bias, node, 4));
    __m256i both = _mm256_i32gather_epi32((const void *)config->children, node, 4);
    __m256i next = _mm256_blendv_epi8(_mm256_slli_epi32(both, 16), both, _mm256_cmpgt_epi32(sum, zero));
    child = _mm256_blendv_epi8(_mm256_srai_epi32(next, 16), child, _mm256_cmpgt_epi32(zero, child));
    _mm256_storeu_si256((void *)children, child);
    return _mm256_movemask_ps(_mm256_castsi256_ps(child)) != 0xff;
}

/* For an even count of places. */
HW_AVX2 static inline void hw_strip_avx2(const int16_t *weights, size_t outputs, const int16_t *in,
                                         const uint32_t *places, size_t count, int32_t *sums)
{
    enum { VECTORS = HW_STRIP / HW_AVX2_WIDTH };
    __m256i low[VECTORS], high[VECTORS];
    for (size_t v = 0; v < VECTORS; v++) low[v] = high[v] = _mm256_setzero_si256();
    for (size_t i = 0; i < count; i += 2) {
        const int16_t *a = weights + places[i] * outputs, *b = weights + places[i + 1] * outputs;
        __m256i pair = _mm256_set1_epi32((uint16_t)in[places[i]] + in[places[i + 1]] * 65536);
        for (size_t v = 0; v < VECTORS; v++) {
            __m256i x = hw_load(a + v * HW_AVX2_WIDTH), y = hw_load(b + v * HW_AVX2_WIDTH);
            low[v] = _mm256_add_epi32(low[v], _mm256_madd_epi16(_mm256_unpacklo_epi16(x, y), pair));
            high[v] = _mm256_add_epi32(high[v], _mm256_madd_epi16(_mm256_unpackhi_epi16(x, y), pair));
        }
    }
    for (size_t v = 0; v < VECTORS; v++, sums += HW_AVX2_WIDTH) {
        _mm256_storeu_si256((void *)sums, _mm256_permute2x128_si256(low[v], high[v], 0x20));
        _mm256_storeu_si256((void *)(sums + 8), _mm256_permute2x128_si256(low[v], high[v], 0x31));
    }
}

/* Keeps the pairs of `in` that are not both 0, and where their rows of weights start. Returns how many there are. */
static inline size_t hw_find_pairs(const int16_t *in, size_t total, int32_t row, int32_t *pairs, int32_t *starts)
{
    size_t count = 0;
    for (size_t i = 0; i < total; i++) {
        int32_t pair;
        __builtin_memcpy(&pair, in + 2 * i, sizeof pair);
        pairs[count] = pair;
        starts[count] = (int32_t)i * row;
        count += pair != 0;
    }
    return count;
}

/* The same, for a multiple of 4 pairs. */
HW_AVX2 static inline size_t hw_find_pairs_avx2(const int16_t *in, size_t total, int32_t row, int32_t *pairs,
                                                int32_t *starts)
{
    /* For each mask of those that are 0, the places of the others, a byte each. */
    static const int32_t others[16] = {0x03020100, 0x030201, 0x030200, 0x0302, 0x030100, 0x0301, 0x0300, 0x03,
                                       0x020100,   0x0201,   0x0200,   0x02,   0x0100,   0x01,   0x00,   0x00};
    __m128i rows = _mm_set_epi32(3 * row, 2 * row, row, 0);
    size_t count = 0;
    for (size_t i = 0; i < total; i += 4) {
        __m128i some = _mm_loadu_si128((const void *)(in + 2 * i));
        int zeros = _mm_movemask_ps(_mm_castsi128_ps(_mm_cmpeq_epi32(some, _mm_setzero_si128())));
        __m128i order = _mm_cvtepu8_epi32(_mm_cvtsi32_si128(others[zeros]));
        _mm_storeu_ps((void *)(pairs + count), _mm_permutevar_ps(_mm_castsi128_ps(some), order));
        _mm_storeu_ps((void *)(starts + count), _mm_permutevar_ps(_mm_castsi128_ps(rows), order));
        rows = _mm_add_epi32(rows, _mm_set1_epi32(4 * row));
        count += 4 - (size_t)__builtin_popcount((unsigned)zeros);
    }
    return count;
}

/* The same, for a multiple of 16 pairs. */
HW_AVX512 static inline size_t hw_find_pairs_avx512(const int16_t *in, size_t total, int32_t row, int32_t *pairs,
                                                    int32_t *starts)
{
    __m512i numbers = _mm512_set_epi32(15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0);
    __m512i rows = _mm512_mullo_epi32(numbers, _mm512_set1_epi32(row));
    size_t count = 0;
    for (size_t i = 0; i < total; i += 16) {
        __m512i some = _mm512_loadu_si512(in + 2 * i);
        __mmask16 kept = _mm512_test_epi32_mask(some, some);
        _mm512_storeu_si512(pairs + count, _mm512_maskz_compress_epi32(kept, some));
        _mm512_storeu_si512(starts + count, _mm512_maskz_compress_epi32(kept, rows));
        rows = _mm512_add_epi32(rows, _mm512_set1_epi32(16 * row));
        count += (size_t)__builtin_popcount(kept);
    }
    return count;
}

/* sums[width] = the sum of each pair times its row, for a multiple of 32 outputs. A model can outgrow the second-level
 * cache, so rows are read whole, and the next are prefetched. The pairs are followed by HW_ROWS zeros, and the starts
 * by twice as many. */
HW_AVX2 static inline void hw_pairs_avx2(const int8_t *weights, const int32_t *pairs, const int32_t *starts,
                                         size_t count, int32_t *sums, size_t width)
{
    __m256i offset = _mm256_set1_epi16(128), excess = _mm256_setzero_si256();
    for (size_t o = 0; o < width; o++) sums[o] = 0;
    for (size_t i = 0; i < count; i += HW_ROWS) {
        __m256i pair[HW_ROWS];
        const int8_t *row[HW_ROWS], *next[HW_ROWS];
        for (size_t r = 0; r < HW_ROWS; r++) {
            pair[r] = _mm256_set1_epi32(pairs[i + r]);
            excess = _mm256_add_epi32(excess, _mm256_madd_epi16(offset, pair[r]));
            row[r] = weights + starts[i + r];
            next[r] = weights + starts[i + r + HW_ROWS];
        }
        for (size_t line = 0; line < width; line += 32) {
            for (size_t r = 0; r < HW_ROWS; r++) __builtin_prefetch(next[r] + 2 * line);
            for (size_t o = line; o < line + 32; o += 16) {
                __m256i even = hw_load(sums + o), odd = hw_load(sums + o + 8);
                for (size_t r = 0; r < HW_ROWS; r++) {
                    __m256i both = hw_load(row[r] + 2 * o);
                    even = _mm256_add_epi32(even, _mm256_madd_epi16(both, pair[r]));
                    odd = _mm256_add_epi32(odd, _mm256_madd_epi16(_mm256_srai_epi16(both, 8), pair[r]));
                }
                _mm256_storeu_si256((void *)(sums + o), even);
                _mm256_storeu_si256((void *)(sums + o + 8), odd);
            }
        }
    }
    for (size_t o = 0; o < width; o += 16) {
        __m256i even = hw_load(sums + o), odd = hw_load(sums + o + 8);
        even = _mm256_sub_epi32(_mm256_sub_epi32(even, excess), _mm256_slli_epi32(odd, 8));
        __m256i low = _mm256_unpacklo_epi32(even, odd), high = _mm256_unpackhi_epi32(even, odd);
        _mm256_storeu_si256((void *)(sums + o), _mm256_permute2x128_si256(low, high, 0x20));
        _mm256_storeu_si256((void *)(sums + o + 8), _mm256_permute2x128_si256(low, high, 0x31));
    }
}

/* The same, for sums[128]. */
HW_AVX512 static inline void hw_pairs_avx512(const int8_t *weights, const int32_t *pairs, const int32_t *starts,
                                             size_t count, int32_t *sums)
{
    __m512i even[4], odd[4], offset = _mm512_set1_epi16(128), excess = _mm512_setzero_si512();
    for (size_t v = 0; v < 4; v++) even[v] = odd[v] = _mm512_setzero_si512();
    for (size_t i = 0; i < count; i++) {
        __m512i pair = _mm512_set1_epi32(pairs[i]);
        excess = _mm512_dpwssd_epi32(excess, offset, pair);
        for (size_t v = 0; v < 4; v++) {
            __m512i both = _mm512_loadu_si512(weights + starts[i] + 64 * v);
            even[v] = _mm512_dpwssd_epi32(even[v], both, pair);
            odd[v] = _mm512_dpwssd_epi32(odd[v], _mm512_srai_epi16(both, 8), pair);
        }
    }
    __m512i low = _mm512_set_epi32(23, 7, 22, 6, 21, 5, 20, 4, 19, 3, 18, 2, 17, 1, 16, 0);
    __m512i high = _mm512_add_epi32(low, _mm512_set1_epi32(8));
    for (size_t v = 0; v < 4; v++, sums += 32) {
        even[v] = _mm512_sub_epi32(_mm512_sub_epi32(even[v], excess), _mm512_slli_epi32(odd[v], 8));
        _mm512_storeu_si512(sums, _mm512_permutex2var_epi32(even[v], low, odd[v]));
        _mm512_storeu_si512(sums + 16, _mm512_permutex2var_epi32(even[v], high, odd[v]));
    }
}

static inline int32_t hw_simd_dot(const int16_t *a, const int16_t *b, size_t count) { return hw_dot(a, b, count); }

/* For a multiple of 8 rows, each of a multiple of 16 weights. */
HW_AVX2 static inline void hw_dots_avx2(const int16_t *weights, size_t rows, const int16_t *in, size_t count,
                                        int32_t *sums)
{
    for (size_t row = 0; row < rows; row += 8, weights += 8 * count) {
        __m256i parts[8];
        for (size_t r = 0; r < 8; r++) parts[r] = _mm256_setzero_si256();
        for (size_t i = 0; i < count; i += HW_AVX2_WIDTH) {
            __m256i some = hw_load(in + i);
            for (size_t r = 0; r < 8; r++)
                parts[r] = _mm256_add_epi32(parts[r], _mm256_madd_epi16(hw_load(weights + r * count + i), some));
        }
        _mm256_storeu_si256((void *)(sums + row), hw_totals_avx2(parts));
    }
}

static inline size_t hw_simd_dots(const int16_t *weights, size_t rows, const int16_t *in, size_t count, int32_t *sums)
{
    if (count % HW_AVX2_WIDTH || !hw_has_avx2()) return 0;
    hw_dots_avx2(weights, rows - rows % 8, in, count, sums);
    return rows - rows % 8;
}

static inline size_t hw_simd_sum_rows(const int8_t *const *rows, size_t count, int16_t *sums, size_t width)
{
    (void)rows, (void)count, (void)sums, (void)width;
    return 0;
}

static inline size_t hw_simd_add_products(const int16_t *a, const int16_t *b, int32_t *sums, size_t width)
{
    (void)a, (void)b, (void)sums, (void)width;
    return 0;
}

static inline size_t hw_simd_multiply(const hw_matrix *matrix, const int16_t *in, int32_t *scratch, int32_t *sums)
{
    if (!hw_has_avx2()) return 0;
    size_t total = (matrix->inputs + 1u) / 2, done = 0;
    int32_t row = (int32_t)hw_row_bytes(matrix), *pairs = scratch, *starts = scratch + total + HW_ROWS;
    size_t count = total % 16 == 0 && hw_has_avx512() ? hw_find_pairs_avx512(in, total, row, pairs, starts)
                   : total % 4 == 0                   ? hw_find_pairs_avx2(in, total, row, pairs, starts)
                                                      : hw_find_pairs(in, total, row, pairs, starts);
    for (; hw_has_avx512() && done + 128 <= matrix->outputs; done += 128)
        hw_pairs_avx512(matrix->tiles + 2 * done, pairs, starts, count, sums + done);
    size_t rest = (matrix->outputs - done) / 32 * 32;
    for (size_t i = 0; i < HW_ROWS; i++) pairs[count + i] = starts[count + i] = starts[count + HW_ROWS + i] = 0;
    if (rest) hw_pairs_avx2(matrix->tiles + 2 * done, pairs, starts, count, sums + done, rest);
    return done + rest;
}

static inline size_t hw_simd_strip(const int16_t *weights, size_t outputs, const int16_t *in, const uint32_t *places,
                                   size_t count, int32_t *sums)
{
    if (!hw_has_avx2()) return 0;
    hw_strip_avx2(weights, outputs, in, places, count - count % 2, sums);
    return count - count % 2;
}

/* All trees go down a level together, so that the processor can overlap their dependent loads. */
HW_AVX2 static inline void hw_walk_avx2(const hw_trees_config *config, const int16_t *views, int32_t *children,
                                        size_t count)
{
    for (int walking = 1; walking;) {
        walking = 0;
        for (size_t first = 0; first < count; first += HW_AVX2_TREES)
            walking |= hw_descend_avx2(config, first, views + first * HW_AVX2_WIDTH, children + first);
    }
}

static inline size_t hw_simd_walk(const hw_trees_config *config, const int16_t *views, int32_t *children)
{
    size_t count = config->trees / HW_AVX2_TREES * (size_t)HW_AVX2_TREES;
    if (config->width != HW_AVX2_WIDTH || !hw_has_avx2()) return 0;
    hw_walk_avx2(config, views, children, count);
    return count;
}
