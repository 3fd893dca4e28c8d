/* From one step of samples to the magnitudes in bands, by a tree of half-band filters that need no multiplication. */
#ifndef HW_SUBBANDS_H
#define HW_SUBBANDS_H

#include "../base/fixed.h"

typedef struct {
    const hw_subbands_config *config;
    int32_t *signals; /* [2][step]: the two rows that hw_subbands_config describes */
    int32_t *filters; /* [splits][4]: the last input and output of each split's two all-pass filters */
    uint32_t *rising; /* [bands]: what the last step contributes to the next frame */
    uint32_t *bands;
} hw_subbands;

void hw_subbands_lay_out(hw_subbands *subbands, const hw_subbands_config *config, hw_arena *arena);

/* Fills `bands` from the differences of step + 1 samples, and from the step before. */
void hw_subbands_measure(hw_subbands *subbands, const int16_t *samples);

#endif
