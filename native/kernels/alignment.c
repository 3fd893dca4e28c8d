/* Forward-backward and Viterbi alignment over a graph of HMM states, for training.
 *
 * Row t of a trellis holds the HMM states that emitted frame t - 1, and the junctions crossed before frame t. */
#include <math.h>
#include <string.h>

#include "kernels.h"

/* Passes each state's probability along its arcs: to junctions in the same row, and to HMM states in the next. */
static void spread(const hw_hmm_graph *graph, double *row, double *next)
{
    for (uint32_t state = 0; state < graph->states; state++) {
        double mass = row[state];
        if (mass == 0) continue;
        if (state < graph->emitting) next[state] += mass * graph->loop[state];
        for (uint32_t arc = graph->first_arc[state]; arc < graph->first_arc[state + 1]; arc++) {
            uint32_t target = graph->arc_target[arc];
            (target < graph->emitting ? next : row)[target] += mass * graph->arc_weight[arc];
        }
    }
}

double hw_forward_backward(const hw_hmm_graph *graph, const float *likelihoods, size_t frames, size_t senones,
                           double floor, float *posteriors, double *stays, double *scratch)
{
    size_t states = graph->states, emitting = graph->emitting;
    double *alpha = scratch, *ahead = alpha + (frames + 1) * states, *beta = ahead + states, *scales = beta + states;
    double total = 0;
    memset(scratch, 0, (frames + 3) * states * sizeof(double));
    alpha[emitting] = 1;
    for (size_t t = 0; t < frames; t++) {
        double *next = alpha + (t + 1) * states, sum = 0;
        spread(graph, alpha + t * states, next);
        for (size_t s = 0; s < emitting; s++) sum += next[s] *= likelihoods[t * senones + graph->senone[s]];
        if (!(sum > 0)) return -INFINITY;
        scales[t] = 1 / sum;
        for (size_t s = 0; s < emitting; s++) next[s] = next[s] > floor * sum ? next[s] * scales[t] : 0;
        total += log(sum);
    }
    spread(graph, alpha + frames * states, ahead);
    double ending = alpha[frames * states + states - 1];
    if (!(ending > 0)) return -INFINITY;

    /* ahead[s] is the weight of entering state s for frame t, and of all that follows. */
    memset(ahead, 0, states * sizeof(double));
    for (size_t t = frames; t; t--) {
        const double *row = alpha + t * states;
        for (size_t s = states; s--;) {
            double sum = s == states - 1 && t == frames ? 1 / ending : 0;
            if (row[s] == 0) {
                beta[s] = 0;
                continue;
            }
            for (uint32_t arc = graph->first_arc[s]; arc < graph->first_arc[s + 1]; arc++) {
                uint32_t target = graph->arc_target[arc];
                sum += graph->arc_weight[arc] * (target < emitting ? ahead : beta)[target];
            }
            if (s < emitting) {
                sum += graph->loop[s] * ahead[s];
                stays[graph->senone[s]] += row[s] * graph->loop[s] * ahead[s];
                posteriors[(t - 1) * senones + graph->senone[s]] += (float)(row[s] * sum);
            }
            beta[s] = sum;
        }
        for (size_t s = 0; s < emitting; s++)
            ahead[s] = beta[s] * likelihoods[(t - 1) * senones + graph->senone[s]] * scales[t - 1];
    }
    return total + log(ending);
}

static void improve(double *scores, int32_t *origins, size_t state, double score, int32_t origin)
{
    if (score <= scores[state]) return;
    scores[state] = score;
    origins[state] = origin;
}

double hw_viterbi(const hw_hmm_graph *graph, const float *log_likelihoods, size_t frames, size_t senones, double beam,
                  int32_t *path, double *scores, int32_t *origins)
{
    size_t states = graph->states, emitting = graph->emitting;
    double *row = scores, *next = scores + states, best = 0;
    for (size_t s = 0; s < states; s++) row[s] = s == emitting ? 0 : -INFINITY;
    origins[emitting] = -1;
    /* Row t of `origins` holds the HMM state before each HMM state of frame t, and before each junction. */
    for (size_t t = 0;; t++) {
        int32_t *before = origins + t * states;
        for (size_t s = 0; s < states; s++) next[s] = -INFINITY;
        for (size_t s = 0; s < states; s++) {
            if (!(row[s] > best - beam)) continue;
            int32_t origin = s < emitting ? (int32_t)s : before[s];
            if (s < emitting) improve(next, before, s, row[s] + logf(graph->loop[s]), origin);
            for (uint32_t arc = graph->first_arc[s]; arc < graph->first_arc[s + 1]; arc++) {
                uint32_t target = graph->arc_target[arc];
                improve(target < emitting ? next : row, before, target, row[s] + logf(graph->arc_weight[arc]), origin);
            }
        }
        if (t == frames) break;
        best = -INFINITY;
        for (size_t s = 0; s < states; s++) {
            row[s] = s < emitting ? next[s] + log_likelihoods[t * senones + graph->senone[s]] : -INFINITY;
            if (row[s] > best) best = row[s];
        }
    }
    if (row[states - 1] == -INFINITY) return -INFINITY;
    int32_t state = (int32_t)states - 1;
    for (size_t t = frames; t; t--) path[t - 1] = state = origins[t * states + (size_t)state];
    return row[states - 1];
}
