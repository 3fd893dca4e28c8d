/* Runs the runtime's stages over whole blocks of units, so that Python makes one call for each block. For the host
 * only. */
#ifndef HW_BLOCKS_H
#define HW_BLOCKS_H

#include "hearwood.h"

/* Units side by side. A block that is written to must be large enough for all that can come. */
typedef struct {
    int16_t *features;
    uint16_t *codes;
    uint16_t *durations;
    size_t feature_count;
    size_t columns;
    size_t count;
} hw_block;

hw_unit hw_block_unit(const hw_block *block, size_t row);

/* Whether features are within bounds, codes below their column's limit, and durations above 0. */
int hw_unit_valid(const hw_unit *unit, size_t feature_count, size_t columns, const uint32_t *limits);
int hw_block_valid(const hw_block *block, const uint32_t *limits);

void hw_frontend_run(const hw_frontend *stage, void *state, const int16_t *samples, size_t count, int last,
                     hw_block *out);

void hw_transform_run(const hw_transform *stage, void *state, const hw_block *in, int last, hw_block *out);

/* Scores every senone of every unit. Each row that is appended to `out` has the costs as its features. `steady` gets
 * what the scorer says of each unit of `in`. */
void hw_scorer_run(const hw_scorer *stage, void *state, const hw_block *in, int last, hw_block *out, uint8_t *steady);

#endif
