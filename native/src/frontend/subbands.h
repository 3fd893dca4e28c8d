/* From one step of samples to the magnitudes in bands, by a tree of half-band filters that multiply nothing. */
#ifndef HW_SUBBANDS_H
#define HW_SUBBANDS_H

#include "../base/fixed.h"

typedef struct {
    const hw_subbands_config *config;
    int32_t *signals; /* [2][step] */
    int32_t *filters; /* [bands - 1][4]: the last input and output of each branch */
    uint32_t *rising; /* [bands]: the last step's part of the next frame */
    uint32_t *bands;
} hw_subbands;

void hw_subbands_lay_out(hw_subbands *subbands, const hw_subbands_config *config, hw_arena *arena);

/* Fills `bands` from the differences of step + 1 samples, and from the step before. */
void hw_subbands_measure(hw_subbands *subbands, const int16_t *samples);

#endif
