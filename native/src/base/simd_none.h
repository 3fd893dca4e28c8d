/* simd.h for a processor with no vectors of its own here: all the work is left to the portable C. */

static inline int32_t hw_simd_dot(const int16_t *a, const int16_t *b, size_t count) { return hw_dot(a, b, count); }

static inline size_t hw_simd_dots(const int16_t *weights, size_t rows, const int16_t *in, size_t count, int32_t *sums)
{
    (void)weights, (void)rows, (void)in, (void)count, (void)sums;
    return 0;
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
    (void)matrix, (void)in, (void)scratch, (void)sums;
    return 0;
}

static inline size_t hw_simd_strip(const int16_t *weights, size_t outputs, const int16_t *in, const uint32_t *places,
                                   size_t count, int32_t *sums)
{
    (void)weights, (void)outputs, (void)in, (void)places, (void)count, (void)sums;
    return 0;
}

static inline size_t hw_simd_walk(const hw_trees_config *config, const int16_t *views, int32_t *children)
{
    (void)config, (void)views, (void)children;
    return 0;
}
