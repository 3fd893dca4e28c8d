/* The denominator and the numerator of lattice-free MMI training, over chunks that are cut from anywhere in the
 * speech. */
#include <math.h>
#include <string.h>

#include "wide.h"

/* A share of each frame's mass leaks to every state, which keeps single precision away from underflow. */
#define LEAK 1e-4f

/* One value for each of the chunks that are worked on side by side. */
typedef float lanes[HW_LANES];

static inline void add_scaled(float *restrict to, const float *restrict from, float factor)
{
    for (size_t i = 0; i < HW_LANES; i++) to[i] += factor * from[i];
}

HW_WIDE static double forward(const hw_hmm_graph *graph, const lanes *likelihoods, size_t frames, lanes *alpha,
                              lanes *scales, lanes *mass)
{
    size_t states = graph->states, emitting = graph->emitting;
    double total = 0;
    for (size_t t = 0; t < frames; t++) {
        lanes *row = alpha + t * states, sum = {0};
        for (size_t s = 0; s < emitting; s++)
            for (size_t i = 0; i < HW_LANES; i++) row[s][i] = (t ? LEAK : 1) / (float)emitting;
        for (size_t s = 0; t && s < states; s++) {
            if (s < emitting) add_scaled(row[s], mass[s], graph->loop[s]);
            for (uint32_t arc = graph->first_arc[s]; arc < graph->first_arc[s + 1]; arc++) {
                uint32_t target = graph->arc_target[arc];
                add_scaled((target < emitting ? row : mass)[target], mass[s], graph->arc_weight[arc]);
            }
        }
        for (size_t s = 0; s < emitting; s++)
            for (size_t i = 0; i < HW_LANES; i++) sum[i] += row[s][i] *= likelihoods[graph->senone[s] * frames + t][i];
        for (size_t i = 0; i < HW_LANES; i++) {
            scales[t][i] = 1 / sum[i];
            total += logf(sum[i]);
        }
        for (size_t s = 0; s < emitting; s++)
            for (size_t i = 0; i < HW_LANES; i++) mass[s][i] = row[s][i] *= scales[t][i];
        memset(mass + emitting, 0, (states - emitting) * sizeof(lanes));
    }
    return total;
}

HW_WIDE static void backward(const hw_hmm_graph *graph, const lanes *likelihoods, size_t frames, const lanes *alpha,
                             const lanes *scales, lanes *beta, lanes *ahead, lanes *posteriors)
{
    size_t states = graph->states, emitting = graph->emitting;
    for (size_t s = 0; s < emitting; s++)
        for (size_t i = 0; i < HW_LANES; i++) beta[s][i] = 1;
    for (size_t t = frames; t--;) {
        lanes leaked = {0};
        for (size_t s = 0; s < emitting; s++) {
            size_t cell = graph->senone[s] * frames + t;
            for (size_t i = 0; i < HW_LANES; i++) {
                posteriors[cell][i] += alpha[t * states + s][i] * beta[s][i];
                ahead[s][i] = beta[s][i] * likelihoods[cell][i] * scales[t][i];
            }
            add_scaled(leaked, ahead[s], LEAK / (float)emitting);
        }
        for (size_t s = states; s--;) {
            lanes sum = {0};
            if (s < emitting) {
                add_scaled(sum, leaked, 1);
                add_scaled(sum, ahead[s], graph->loop[s]);
            }
            for (uint32_t arc = graph->first_arc[s]; arc < graph->first_arc[s + 1]; arc++)
                add_scaled(sum, ahead[graph->arc_target[arc]], graph->arc_weight[arc]);
            memcpy((s < emitting ? beta : ahead)[s], sum, sizeof(lanes));
        }
    }
}

double hw_denominator(const hw_hmm_graph *graph, const float *likelihoods, size_t frames, float *posteriors,
                      float *scratch)
{
    lanes *alpha = (lanes *)scratch, *first = alpha + frames * graph->states, *second = first + graph->states;
    lanes *scales = second + graph->states;
    double total = forward(graph, (const lanes *)likelihoods, frames, alpha, scales, first);
    backward(graph, (const lanes *)likelihoods, frames, (const lanes *)alpha, (const lanes *)scales, first, second,
             (lanes *)posteriors);
    return total;
}

static double numerator_lane(const int32_t *labels, const float *likelihoods, size_t frames, size_t tolerance,
                             float *posteriors, double *scratch)
{
    /* The labels form runs. Frame t may belong to any run that holds a frame within the tolerance. */
    double *alpha = scratch, *scales = alpha + frames * frames, *beta = scales + frames, *ahead = beta + frames;
    size_t *run_at = (size_t *)(ahead + frames), *row_of = run_at + frames, runs = 0;
    double total = 0;
    for (size_t t = 0; t < frames; t++) {
        if (!t || labels[t * HW_LANES] != labels[(t - 1) * HW_LANES])
            row_of[runs++] = (size_t)labels[t * HW_LANES] * frames;
        run_at[t] = runs - 1;
    }
    memset(alpha, 0, frames * runs * sizeof(double));
    for (size_t t = 0; t < frames; t++) {
        size_t low = run_at[t > tolerance ? t - tolerance : 0];
        size_t high = run_at[t + tolerance < frames ? t + tolerance : frames - 1];
        double *row = alpha + t * runs, sum = 0;
        for (size_t r = low; r <= high; r++) {
            double reach = t ? (row - runs)[r] + (r ? (row - runs)[r - 1] : 0) : 1;
            sum += row[r] = reach * likelihoods[(row_of[r] + t) * HW_LANES];
        }
        scales[t] = 1 / sum;
        for (size_t r = low; r <= high; r++) row[r] *= scales[t];
        total += log(sum);
    }
    for (size_t r = 0; r < runs; r++) beta[r] = 1;
    for (size_t t = frames; t--;) {
        for (size_t r = 0; r < runs; r++) {
            size_t cell = (row_of[r] + t) * HW_LANES;
            ahead[r] = 0;
            if (alpha[t * runs + r] == 0) continue;
            posteriors[cell] += (float)(alpha[t * runs + r] * beta[r]);
            ahead[r] = beta[r] * likelihoods[cell] * scales[t];
        }
        for (size_t r = 0; r < runs; r++) beta[r] = ahead[r] + (r + 1 < runs ? ahead[r + 1] : 0);
    }
    return total;
}

double hw_numerator(const int32_t *labels, const float *likelihoods, size_t frames, size_t tolerance,
                    float *posteriors, double *scratch)
{
    double total = 0;
    for (size_t lane = 0; lane < HW_LANES; lane++)
        total += numerator_lane(labels + lane, likelihoods + lane, frames, tolerance, posteriors + lane, scratch);
    return total;
}
