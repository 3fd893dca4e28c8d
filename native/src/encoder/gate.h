/* Tells when a sound has long been steady, as a quiet room or a fan is, so that there is nothing new to encode. */
#ifndef HW_GATE_H
#define HW_GATE_H

#include "../base/fixed.h"

typedef struct {
    int16_t *means_q2; /* [features][2]: running means over about the last 2 units, and the last 16 */
    uint16_t calm;     /* how many units have passed since the two means were far apart */
} hw_gate;

void hw_gate_lay_out(hw_gate *gate, size_t features, hw_arena *arena);

/* Takes in a unit, and returns whether the sound has long been steady. Each feature's two means may differ by 3 *
 * `steady`. What they differ by beyond that counts as a change if its mean over the features is above `steady`. */
int hw_gate_is_shut(hw_gate *gate, const int16_t *features, size_t count, int32_t steady);

#endif
