/* From one window of samples to the magnitudes in its mel bands. */
#ifndef HW_SPECTRUM_H
#define HW_SPECTRUM_H

#include "../base/fixed.h"

typedef struct {
    const hw_spectrum_config *config;
    int32_t *windowed; /* [fft_size] */
    int32_t *real;     /* [fft_size / 2] */
    int32_t *imag;
    uint32_t *bands;
} hw_spectrum;

void hw_spectrum_lay_out(hw_spectrum *spectrum, const hw_spectrum_config *config, hw_arena *arena);

/* Fills `bands` from the differences of window + 1 samples. Differencing is the pre-emphasis, and removes DC.
 * Returns the exponent: a band's true magnitude is bands[i] * 2 ^ exponent. */
int hw_spectrum_measure(hw_spectrum *spectrum, const int16_t *samples);

#endif
