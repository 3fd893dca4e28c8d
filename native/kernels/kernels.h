/* The inner loops of training. They use floats and run on the host only. The caller owns every array. */
#ifndef HW_KERNELS_H
#define HW_KERNELS_H

#include <stddef.h>
#include <stdint.h>

/* A graph of HMM states and junctions, laid out as an hw_graph is, with probabilities in place of its costs. */
typedef struct {
    uint32_t emitting;
    uint32_t states;
    const uint16_t *senone; /* [emitting]: a column of the likelihoods */
    const float *loop;      /* [emitting] */
    const uint32_t *first_arc;
    const uint32_t *arc_target;
    const float *arc_weight;
} hw_hmm_graph;

/* The log likelihood of all paths from start to end, or -infinity. States below `floor` times the frame's total
 * are pruned. Adds to posteriors[frames][senones], and to stays[senones] the expected number of loops taken.
 * scratch: [(frames + 3) * (states + 1)]. */
double hw_forward_backward(const hw_hmm_graph *graph, const float *likelihoods, size_t frames, size_t senones,
                           double floor, float *posteriors, double *stays, double *scratch);

/* The best path's log likelihood, or -infinity, and its state at each frame.
 * scores: [2 * states]; origins: [(frames + 1) * states]. */
double hw_viterbi(const hw_hmm_graph *graph, const float *log_likelihoods, size_t frames, size_t senones, double beam,
                  int32_t *path, double *scores, int32_t *origins);

/* Sequence training works on this many chunks side by side; its arrays are [senones][frames][HW_LANES]. */
#define HW_LANES 16

/* Posteriors over all paths, which may start and end in any state. Returns the sum of the log likelihoods.
 * scratch: [(frames + 2) * (states + 1) * HW_LANES]. */
double hw_denominator(const hw_hmm_graph *graph, const float *likelihoods, size_t frames, float *posteriors,
                      float *scratch);

/* Adds to `posteriors` those over the paths that follow labels[frames][HW_LANES] with each boundary moved by at most
 * `tolerance` frames. Returns the sum of the log likelihoods. scratch: [frames * (frames + 5)]. */
double hw_numerator(const int32_t *labels, const float *likelihoods, size_t frames, size_t tolerance,
                    float *posteriors, double *scratch);

/* The class entropy, in nats a sample, that is left after a soft split of x[dims][count] by the unit vector along
 * plane[0..dims) and the bias plane[dims]. The limiter is linear within +-width. Fills gradient[dims + 1].
 * scratch: [count + 3 * classes]. */
double hw_split_entropy(const float *x, const int32_t *labels, size_t count, size_t dims, size_t classes,
                        const float *plane, float width, float *gradient, float *scratch);

/* Improves `plane` by at most `steps` of conjugate gradients. scratch: [count + 3 * classes + 4 * (dims + 1)]. */
void hw_fit_plane(const float *x, const int32_t *labels, size_t count, size_t dims, size_t classes, float *plane,
                  float width, size_t steps, float *scratch);

/* sums[count][width] += the table's rows that rows[count][trees] name; a negative row is left out. */
void hw_gather_rows(const float *table, const int32_t *rows, size_t count, size_t trees, size_t width, float *sums);

/* The transpose: each named row of `table` gains its unit's values[count][width]. */
void hw_scatter_rows(float *table, const int32_t *rows, size_t count, size_t trees, size_t width,
                     const float *values);

#endif
