/* A ring buffer for the past inputs of a layer or a residual block. */
#ifndef HW_RING_H
#define HW_RING_H

#include "../base/fixed.h"

typedef struct {
    int16_t *rows; /* [count][width] */
    uint16_t width;
    uint16_t count;
    uint16_t newest;
} hw_ring;

static inline hw_ring hw_ring_take(hw_arena *arena, uint16_t width, uint16_t taps, uint16_t stride)
{
    hw_ring ring = {NULL, width, (uint16_t)((taps - 1) * stride + 1), 0};
    ring.rows = hw_take(arena, ring.count * (size_t)width, sizeof(int16_t));
    return ring;
}

/* The input of `age` units ago. */
static inline int16_t *hw_ring_row(const hw_ring *ring, size_t age)
{
    return ring->rows + (ring->newest + (age > ring->newest ? ring->count : 0u) - age) * ring->width;
}

/* Returns the row for the newest input, in place of the oldest. */
static inline int16_t *hw_ring_turn(hw_ring *ring)
{
    if (++ring->newest == ring->count) ring->newest = 0;
    return hw_ring_row(ring, 0);
}

/* Copies the newest row to all others, so that a stream's first unit stands in for those before it. */
static inline void hw_ring_fill(hw_ring *ring)
{
    for (size_t age = 1; age < ring->count; age++) hw_copy(hw_ring_row(ring, age), hw_ring_row(ring, 0), ring->width);
}

#endif
