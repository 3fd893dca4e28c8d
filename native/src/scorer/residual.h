/* The network's residual blocks, which give it a long left context at little cost. */
#ifndef HW_RESIDUAL_H
#define HW_RESIDUAL_H

#include "ring.h"

typedef struct {
    hw_ring past;    /* the block's inputs */
    int16_t *output; /* [width]: that of its matrix `project`, at its last turn */
    uint16_t wait;   /* units until its next turn */
} hw_block_state;

typedef struct {
    const hw_network_config *config;
    hw_block_state *states; /* [block_count] */
    int16_t *features;      /* those of the last unit, which the matrix `direct` reads */
    int16_t *filtered;      /* the output of a block's filter */
    int16_t *hidden;        /* the rectified output of its matrix `expand` */
    int32_t *sums;
    int32_t *scratch;       /* for hw_simd_multiply */
} hw_residual_blocks;

void hw_residual_lay_out(hw_residual_blocks *blocks, const hw_network_config *config, hw_arena *arena);

/* Takes `row` from the sum of the leaves to the output of the last block. `started` is 0 for a stream's first unit. */
void hw_residual_run(hw_residual_blocks *blocks, int16_t *row, int started);

#endif
