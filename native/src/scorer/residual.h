/* The network's residual blocks, which give it a long past at little cost. */
#ifndef HW_RESIDUAL_H
#define HW_RESIDUAL_H

#include "ring.h"

typedef struct {
    const hw_network_config *config;
    hw_ring *rings;    /* [block_count] */
    int16_t *features; /* of the last unit */
    int16_t *filtered;
    int16_t *hidden;
    int32_t *sums;
    int32_t *scratch;  /* for hw_simd_multiply */
} hw_residual_blocks;

void hw_residual_lay_out(hw_residual_blocks *blocks, const hw_network_config *config, hw_arena *arena);

/* Changes `row` from the sum of the leaves to the output of the last block. */
void hw_residual_run(hw_residual_blocks *blocks, int16_t *row, int started);

#endif
