/* The training kernels for tied mixtures: observing frames, mixing densities, and sharing out counts. */
#include "mixtures.h"

#include <math.h>

#include "wide.h"

/* A state with a smaller posterior is not counted. */
#define NEGLIGIBLE 1e-5f
/* The greatest score is sought in this many lanes, which compilers turn into vectors. */
#define STRIP 16

HW_WIDE static float score(const float *x, size_t dims, const float *slopes, const float *offsets, size_t gaussians,
                           float *restrict scores)
{
    float lanes[STRIP], best = -INFINITY;
    size_t g = 0;
    for (size_t i = 0; i < STRIP; i++) lanes[i] = -INFINITY;
    for (size_t i = 0; i < gaussians; i++) scores[i] = offsets[i];
    for (size_t d = 0; d < dims; d++)
        for (size_t i = 0; i < gaussians; i++) scores[i] += x[d] * slopes[d * gaussians + i];
    for (; g + STRIP <= gaussians; g += STRIP)
        for (size_t i = 0; i < STRIP; i++) lanes[i] = scores[g + i] > lanes[i] ? scores[g + i] : lanes[i];
    for (; g < gaussians; g++) best = scores[g] > best ? scores[g] : best;
    for (size_t i = 0; i < STRIP; i++) best = lanes[i] > best ? lanes[i] : best;
    return best;
}

/* Moves the `top` greatest of `count` values to the front, with their Gaussians. */
static void select_top(uint16_t *gaussian, float *value, size_t count, size_t top)
{
    for (size_t place = 0; place < top; place++) {
        size_t best = place;
        for (size_t i = place + 1; i < count; i++)
            if (value[i] > value[best]) best = i;
        uint16_t its_gaussian = gaussian[best];
        float its_value = value[best];
        gaussian[best] = gaussian[place];
        value[best] = value[place];
        gaussian[place] = its_gaussian;
        value[place] = its_value;
    }
}

double hw_observe(hw_observed *observed, const float *x, size_t dims, const float *slopes, const float *offsets,
                  size_t gaussians, float beam, size_t top, float *scratch)
{
    double total = 0;
    observed->first[0] = 0;
    for (size_t t = 0; t < observed->frames; t++) {
        uint16_t *gaussian = observed->gaussian + observed->first[t];
        float *density = observed->density + observed->first[t];
        float best = score(x + t * dims, dims, slopes, offsets, gaussians, scratch);
        size_t count = 0;
        for (size_t g = 0; g < gaussians; g++) {
            gaussian[count] = (uint16_t)g;
            count += scratch[g] >= best - beam;
        }
        for (size_t i = 0; i < count; i++) density[i] = scratch[gaussian[i]] - best;
        if (count > top) {
            select_top(gaussian, density, count, top);
            count = top;
        }
        for (size_t i = 0; i < count; i++) density[i] = expf(density[i]);
        observed->first[t + 1] = observed->first[t] + (uint32_t)count;
        total += best;
    }
    return total;
}

HW_WIDE static void mix(const uint16_t *gaussian, const float *density, size_t count, const float *weights,
                        size_t states, float *restrict sums)
{
    size_t i = 0;
    for (size_t s = 0; s < states; s++) sums[s] = 0;
    for (; i + 4 <= count; i += 4) {
        const float *a = weights + gaussian[i] * states, *b = weights + gaussian[i + 1] * states;
        const float *c = weights + gaussian[i + 2] * states, *d = weights + gaussian[i + 3] * states;
        for (size_t s = 0; s < states; s++)
            sums[s] += density[i] * a[s] + density[i + 1] * b[s] + density[i + 2] * c[s] + density[i + 3] * d[s];
    }
    for (; i < count; i++)
        for (size_t s = 0; s < states; s++) sums[s] += density[i] * weights[gaussian[i] * states + s];
}

void hw_mix(const hw_observed *observed, const float *weights, size_t states, float *likelihoods)
{
    for (size_t t = 0; t < observed->frames; t++) {
        uint32_t first = observed->first[t];
        mix(observed->gaussian + first, observed->density + first, observed->first[t + 1] - first, weights, states,
            likelihoods + t * states);
    }
}

void hw_share_out(const hw_observed *observed, const float *weights, size_t states, const float *posteriors,
                  const float *x, size_t dims, float *counts, double *sums, float *shares)
{
    for (size_t t = 0; t < observed->frames; t++) {
        const uint16_t *gaussian = observed->gaussian + observed->first[t];
        const float *density = observed->density + observed->first[t];
        size_t count = observed->first[t + 1] - observed->first[t];
        for (size_t i = 0; i < count; i++) shares[i] = 0;
        for (size_t s = 0; s < states; s++) {
            float posterior = posteriors[t * states + s], likelihood = 0;
            if (posterior < NEGLIGIBLE) continue;
            for (size_t i = 0; i < count; i++) likelihood += density[i] * weights[gaussian[i] * states + s];
            for (size_t i = 0; i < count; i++) {
                float share = posterior / likelihood * density[i] * weights[gaussian[i] * states + s];
                counts[gaussian[i] * states + s] += share;
                shares[i] += share;
            }
        }
        for (size_t i = 0; i < count; i++)
            for (size_t d = 0; d < dims; d++) sums[gaussian[i] * dims + d] += shares[i] * x[t * dims + d];
    }
}
