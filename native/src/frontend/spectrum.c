/* Mel bands by a fixed-point FFT. The real signal is packed into a complex transform of half its size.
 *
 * The input is scaled once, so that its absolute values add up to less than 2^SUM_BITS. No partial transform can exceed
 * that sum, so a rotation by Q13 twiddle factors fits 32 bits, and no stage needs scaling of its own. */
#include "spectrum.h"

#define SUM_BITS 18
#define HALF_Q13 4096

void hw_spectrum_lay_out(hw_spectrum *spectrum, const hw_spectrum_config *config, hw_arena *arena)
{
    spectrum->config = config;
    spectrum->windowed = hw_take(arena, config->fft_size, sizeof(int32_t));
    spectrum->real = hw_take(arena, config->fft_size / 2u, sizeof(int32_t));
    spectrum->imag = hw_take(arena, config->fft_size / 2u, sizeof(int32_t));
    spectrum->bands = hw_take(arena, config->bands, sizeof(uint32_t));
}

/* Differences and windows the samples, which gives Q14 values below 2^30. Returns the right shift that brings the sum
 * of their absolute values below 2^SUM_BITS. */
HW_VECTORISED static int apply_window(int32_t *restrict out, const int16_t *samples, const int16_t *window_q14,
                                      size_t count)
{
    uint32_t sum = (uint32_t)count + 1024; /* in units of 2^10; the start covers what the shifts drop */
    for (size_t i = 0; i < count; i++) {
        int32_t value = (samples[i + 1] - samples[i]) * (int32_t)window_q14[i];
        out[i] = value;
        sum += (uint32_t)(value < 0 ? -value : value) >> 10;
    }
    sum += sum >> 5; /* a margin for rounding errors */
    return hw_top_bit(sum) + 1 + 10 - SUM_BITS;
}

/* Packs even and odd samples as complex numbers in bit-reversed order, and runs the two stages that need no
 * multiplication. */
static void first_stages(hw_spectrum *spectrum, int shift)
{
    size_t points = spectrum->config->fft_size / 2u;
    const uint16_t *reversed = spectrum->config->reversed;
    int32_t *real = spectrum->real, *imag = spectrum->imag;
    int32_t half = (int32_t)1 << shift >> 1;
    for (size_t i = 0; i < points; i += 4) {
        const int32_t *a = spectrum->windowed + 2u * reversed[i], *b = a + points;
        const int32_t *c = a + points / 2, *d = b + points / 2;
        int32_t sum_re = (a[0] + b[0] + half) >> shift, sum_im = (a[1] + b[1] + half) >> shift;
        int32_t less_re = (a[0] - b[0] + half) >> shift, less_im = (a[1] - b[1] + half) >> shift;
        int32_t odd_re = (c[0] + d[0] + half) >> shift, odd_im = (c[1] + d[1] + half) >> shift;
        int32_t turn_re = (c[1] - d[1] + half) >> shift, turn_im = (d[0] - c[0] + half) >> shift;
        real[i] = sum_re + odd_re;
        imag[i] = sum_im + odd_im;
        real[i + 1] = less_re + turn_re;
        imag[i + 1] = less_im + turn_im;
        real[i + 2] = sum_re - odd_re;
        imag[i + 2] = sum_im - odd_im;
        real[i + 3] = less_re - turn_re;
        imag[i + 3] = less_im - turn_im;
    }
}

static inline void butterflies(int32_t *restrict a_re, int32_t *restrict a_im, int32_t *restrict b_re,
                               int32_t *restrict b_im, const int16_t *cos_q13, const int16_t *sin_q13,
                               size_t count)
{
    for (size_t j = 0; j < count; j++) {
        int32_t re = (b_re[j] * cos_q13[j] + b_im[j] * sin_q13[j] + HALF_Q13) >> 13;
        int32_t im = (b_im[j] * cos_q13[j] - b_re[j] * sin_q13[j] + HALF_Q13) >> 13;
        b_re[j] = a_re[j] - re;
        b_im[j] = a_im[j] - im;
        a_re[j] += re;
        a_im[j] += im;
    }
}

static inline void run_stage(const hw_spectrum_config *config, int32_t *re, int32_t *im, size_t half)
{
    const int16_t *cos_q13 = config->cos_q13 + half, *sin_q13 = config->sin_q13 + half;
    for (size_t i = 0, points = config->fft_size / 2u; i < points; i += 2 * half)
        butterflies(re + i, im + i, re + i + half, im + i + half, cos_q13, sin_q13, half);
}

HW_VECTORISED static void later_stages(hw_spectrum *spectrum)
{
    const hw_spectrum_config *config = spectrum->config;
    size_t points = config->fft_size / 2u;
    int32_t *re = spectrum->real, *im = spectrum->imag;
    size_t half = 4;
#ifdef HW_LARGE
    /* With their lengths as constants, the compiler makes a few vector instructions of these short stages. */
    if (points > 16) {
        run_stage(config, re, im, 4);
        run_stage(config, re, im, 8);
        run_stage(config, re, im, 16);
        half = 32;
    }
#endif
    for (; half < points; half *= 2) run_stage(config, re, im, half);
}

/* Approximates sqrt(re^2 + im^2) by the larger of two linear forms: at most 3% low and 1% high. */
static inline int32_t magnitude(int32_t re, int32_t im)
{
    re = re < 0 ? -re : re;
    im = im < 0 ? -im : im;
    int32_t large = re > im ? re : im, small = re > im ? im : re;
    int32_t blend = large - (large >> 3) + (small >> 1);
    return blend > large ? blend : large;
}

/* GCC makes vectors of a loop that also runs backwards only if all its values are equally wide. */
#ifdef HW_LARGE
typedef int32_t factor;
#else
typedef int16_t factor;
#endif

/* Recovers the real signal's bins k and points - k from the packed transform's, for k from 1 to count - 1, and leaves
 * their magnitudes in place of the real parts. The `high` pointers are the ends of the arrays, and are read
 * backwards. */
static inline void untangle(int32_t *restrict low_re, int32_t *restrict high_re, const int32_t *low_im,
                            const int32_t *high_im, const factor *cos_q13, const factor *sin_q13, ptrdiff_t count)
{
    for (ptrdiff_t k = 1; k < count; k++) {
        int32_t even_re = (low_re[k] + high_re[-k]) >> 1, even_im = (low_im[k] - high_im[-k]) >> 1;
        int32_t odd_re = (low_im[k] + high_im[-k]) >> 1, odd_im = (high_re[-k] - low_re[k]) >> 1;
        int32_t turn_re = (odd_re * cos_q13[k] + odd_im * sin_q13[k] + HALF_Q13) >> 13;
        int32_t turn_im = (odd_im * cos_q13[k] - odd_re * sin_q13[k] + HALF_Q13) >> 13;
        low_re[k] = magnitude(even_re + turn_re, even_im + turn_im);
        high_re[-k] = magnitude(even_re - turn_re, even_im - turn_im);
    }
}

/* Turns the packed transform into the magnitudes of the real signal's bins 1 to points - 1, in `real`. */
HW_VECTORISED static void unpack_magnitudes(hw_spectrum *spectrum)
{
    const hw_spectrum_config *config = spectrum->config;
    size_t points = config->fft_size / 2u, quarter = points / 2;
    int32_t *re = spectrum->real, *im = spectrum->imag;
#ifdef HW_LARGE
    factor *cos_q13 = spectrum->windowed, *sin_q13 = cos_q13 + quarter;
    for (size_t k = 0; k < quarter; k++)
        cos_q13[k] = config->cos_q13[points + k], sin_q13[k] = config->sin_q13[points + k];
#else
    const factor *cos_q13 = config->cos_q13 + points, *sin_q13 = config->sin_q13 + points;
#endif
    untangle(re, re + points, im, im + points, cos_q13, sin_q13, (ptrdiff_t)quarter);
    re[0] = 0;
    re[quarter] = magnitude(re[quarter], im[quarter]);
}

/* Sums the bins under the triangular filters. The bins between two edges rise into one band and fall out of the one
 * before. A band has at most 120 bins below 1.01 * 2^18 with Q7 weights, which stays under 2^32. */
static void sum_bands(hw_spectrum *spectrum)
{
    const hw_spectrum_config *config = spectrum->config;
    uint32_t rising = 0;
    for (size_t band = 0; band <= config->bands; band++) {
        uint32_t all = 0, rise = 0;
        for (size_t k = config->edges[band]; k < config->edges[band + 1]; k++) {
            all += (uint32_t)spectrum->real[k];
            rise += (uint32_t)spectrum->real[k] * config->rise_q7[k];
        }
        if (band) spectrum->bands[band - 1] = rising + (all << 7) - rise;
        rising = rise;
    }
}

int hw_spectrum_measure(hw_spectrum *spectrum, const int16_t *samples)
{
    const hw_spectrum_config *config = spectrum->config;
    int shift = apply_window(spectrum->windowed, samples, config->window_q14, config->window);
    first_stages(spectrum, shift);
    later_stages(spectrum);
    unpack_magnitudes(spectrum);
    sum_bands(spectrum);
    return shift - 14 - 7;
}
