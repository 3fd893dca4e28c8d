/* The encoder's gate compares a short and a long running mean of each feature. */
#include "gate.h"

/* The gate shuts after this many units without a change. That is longer than any steady sound of speech, and than most
 * pauses in it. */
#define PATIENCE 20

void hw_gate_lay_out(hw_gate *gate, size_t features, hw_arena *arena)
{
    gate->means_q2 = hw_take(arena, 2 * features, sizeof(int16_t));
}

int hw_gate_is_shut(hw_gate *gate, const int16_t *features, size_t count, int32_t steady)
{
    int16_t *means_q2 = gate->means_q2;
    int32_t excess_q2 = 0, allowed_q2 = 12 * steady;
    for (size_t i = 0; i < count; i++, means_q2 += 2) {
        int32_t feature_q2 = 4 * features[i];
        int32_t short_q2 = (means_q2[0] + feature_q2) >> 1;
        int32_t long_q2 = means_q2[1] + ((feature_q2 - means_q2[1] + 8) >> 4);
        int32_t apart_q2 = short_q2 < long_q2 ? long_q2 - short_q2 : short_q2 - long_q2;
        if (apart_q2 > allowed_q2) excess_q2 += apart_q2 - allowed_q2;
        means_q2[0] = (int16_t)short_q2;
        means_q2[1] = (int16_t)long_q2;
    }
    if (excess_q2 >> 2 > steady * (int32_t)count) gate->calm = 0;
    if (gate->calm == PATIENCE) return 1;
    gate->calm++;
    return 0;
}
