/* Tied mixtures with observation pruning, in floating point, for training. Recognition has its own scorer in fixed
 * point: native/src/papers/mixtures.c. */
#ifndef HW_MIXTURES_H
#define HW_MIXTURES_H

#include <stddef.h>
#include <stdint.h>

/* The Gaussians that count in each frame, with their densities relative to the frame's greatest. */
typedef struct {
    size_t frames;
    uint32_t *first;    /* [frames + 1] */
    uint16_t *gaussian; /* [frames * gaussians] at most */
    float *density;
} hw_observed;

/* A Gaussian scores offsets[g] + x . slopes[.][g]. Keeps the `top` best of those within `beam` of the frame's best,
 * and returns the sum of the best scores. scratch: [gaussians]. */
double hw_observe(hw_observed *observed, const float *x, size_t dims, const float *slopes, const float *offsets,
                  size_t gaussians, float beam, size_t top, float *scratch);

/* likelihoods[frames][states], from weights[gaussians][states]. */
void hw_mix(const hw_observed *observed, const float *weights, size_t states, float *likelihoods);

/* Shares out posteriors[frames][states] among the Gaussians: adds to counts[gaussians][states], and each frame's x
 * times its share to sums[gaussians][dims]. shares is scratch: [gaussians]. */
void hw_share_out(const hw_observed *observed, const float *weights, size_t states, const float *posteriors,
                  const float *x, size_t dims, float *counts, double *sums, float *shares);

#endif
