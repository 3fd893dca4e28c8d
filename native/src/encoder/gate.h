/* Tells when a sound has long been steady, as a quiet room or a fan is, so that there is nothing new to encode. */
#ifndef HW_GATE_H
#define HW_GATE_H

#include "../base/fixed.h"

typedef struct {
    int16_t *means_q2; /* [features][2]: over the last 2 units or so, and over the last 16 */
    uint16_t calm;     /* units since the two were far apart */
} hw_gate;

void hw_gate_lay_out(hw_gate *gate, size_t features, hw_arena *arena);

/* Takes in a unit. Features may stray from their long mean by 3 * `steady`, and beyond that by `steady` on average. */
int hw_gate_is_shut(hw_gate *gate, const int16_t *features, size_t count, int32_t steady);

#endif
