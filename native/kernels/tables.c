/* For training the scorers: sums the rows that each unit's codes pick, and scatters gradients back to those rows. */
#include "wide.h"

/* Trees are taken a few at a time, so that their rows stay in the cache while all units pass. */
#define TREES_AT_ONCE 16
/* Columns are summed this many at a time, which stay in registers. */
#define STRIP 64

static inline size_t least(size_t a, size_t b) { return a < b ? a : b; }

static inline void gather_strip(const float *table, const int32_t *rows, size_t trees, size_t width, size_t columns,
                                float *sums)
{
    float strip[STRIP];
    for (size_t i = 0; i < columns; i++) strip[i] = sums[i];
    for (size_t tree = 0; tree < trees; tree++) {
        if (rows[tree] < 0) continue;
        const float *row = table + (size_t)rows[tree] * width;
        for (size_t i = 0; i < columns; i++) strip[i] += row[i];
    }
    for (size_t i = 0; i < columns; i++) sums[i] = strip[i];
}

HW_WIDE static void gather(const float *table, const int32_t *rows, size_t count, size_t trees, size_t width,
                           float *sums)
{
    for (size_t first = 0; first < trees; first += TREES_AT_ONCE) {
        size_t some = least(trees - first, TREES_AT_ONCE);
        for (size_t unit = 0; unit < count; unit++) {
            const int32_t *named = rows + unit * trees + first;
            size_t column = 0;
            for (; column + STRIP <= width; column += STRIP)
                gather_strip(table + column, named, some, width, STRIP, sums + unit * width + column);
            if (column < width)
                gather_strip(table + column, named, some, width, width - column, sums + unit * width + column);
        }
    }
}

void hw_gather_rows(const float *table, const int32_t *rows, size_t count, size_t trees, size_t width, float *sums)
{
    gather(table, rows, count, trees, width, sums);
}

HW_WIDE static void scatter(float *restrict table, const int32_t *rows, size_t count, size_t trees, size_t width,
                            const float *restrict values)
{
    for (size_t first = 0; first < trees; first += TREES_AT_ONCE)
        for (size_t unit = 0; unit < count; unit++)
            for (size_t tree = first; tree < least(trees, first + TREES_AT_ONCE); tree++) {
                int32_t row = rows[unit * trees + tree];
                if (row < 0) continue;
                for (size_t i = 0; i < width; i++) table[(size_t)row * width + i] += values[unit * width + i];
            }
}

void hw_scatter_rows(float *table, const int32_t *rows, size_t count, size_t trees, size_t width,
                     const float *values)
{
    scatter(table, rows, count, trees, width, values);
}
