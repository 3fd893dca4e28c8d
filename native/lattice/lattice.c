/* Makes a lattice in three passes: a forward beam search that sums over paths, a backward pass that keeps the likely
 * links, and one that joins those into an edge for each label.
 *
 * The search records every step that it takes as a link between two visits. A visit's links lie together, after all
 * those that lead to it, so each later pass is one walk along the links. */
#include "lattice.h"

#include <math.h>

/* The bins of histogram pruning, each a factor of 2 in probability. */
#define OCTAVES 128
#define NO_NODE UINT32_MAX

typedef struct {
    const hw_network *network;
    hw_trellis *trellis;
    const double *likelihoods; /* of the frame that is being entered; NULL after the last */
    double scale;              /* keeps the best visit of each frame near 1 */
    double limit;              /* the least that is carried on from the frame before */
    double best;               /* in the frame that is being entered */
    uint32_t first;            /* the first visit of this step */
    uint32_t visits;
    uint32_t links;
    int full;
} search;

/* The visit to a state in this step or, if there is none yet, the index that it would get. */
static inline uint32_t find(const search *self, uint32_t state)
{
    uint32_t at = self->trellis->places[state];
    return at >= self->first && at < self->visits && self->trellis->visits[at].state == state ? at : self->visits;
}

/* Takes one arc from a visit into `state`, unless the beam prunes it. */
static inline void step(search *self, uint32_t source, uint32_t state, double weight, uint32_t label)
{
    hw_trellis *trellis = self->trellis;
    double forward = trellis->visits[source].forward, least = self->limit;
    int emitting = state < self->network->emitting;
    if (emitting) {
        if (!self->likelihoods) return;
        weight *= self->scale * self->likelihoods[self->network->senone[state]];
        least = self->best * trellis->beam;
    }
    forward *= weight;
    if (forward <= least) return;
    if (emitting && forward > self->best) self->best = forward;
    /* There is a link for each visit but the first, so this checks the capacity for both. */
    if (self->links + 1 >= trellis->capacity) {
        self->full = 1;
        return;
    }
    uint32_t target = find(self, state);
    if (target == self->visits) {
        trellis->places[state] = self->visits++;
        trellis->visits[target] = (hw_visit){0, 0, state, 0, NO_NODE};
    }
    trellis->visits[target].forward += forward;
    trellis->links[self->links++] = (hw_link){weight, source, target, label};
}

static void leave(search *self, uint32_t source)
{
    const hw_network *network = self->network;
    uint32_t state = self->trellis->visits[source].state;
    if (state < network->emitting) step(self, source, state, network->loop[network->senone[state]], 0);
    for (uint32_t arc = network->first_arc[state]; arc < network->first_arc[state + 1]; arc++)
        step(self, source, network->arc_target[arc], network->arc_weight[arc], network->arc_label[arc]);
}

/* The beam's edge, raised until about `max_active` of the visits from `from` on lie within it. */
static double narrowed(const search *self, uint32_t from, double best)
{
    const hw_trellis *trellis = self->trellis;
    uint32_t counts[OCTAVES] = {0}, total = 0;
    double limit = best * trellis->beam;
    if (self->visits - from <= trellis->max_active) return limit;
    for (uint32_t at = from; at < self->visits; at++) {
        const hw_visit *visit = &trellis->visits[at];
        if (visit->state >= self->network->emitting || visit->forward <= limit) continue;
        unsigned octave = (unsigned)ilogb(best / visit->forward);
        counts[octave < OCTAVES ? octave : OCTAVES - 1]++;
    }
    for (int octave = 0; octave < OCTAVES; octave++)
        if ((total += counts[octave]) > trellis->max_active) return fmax(limit, ldexp(best, -octave - 1));
    return limit;
}

/* Takes the HMM states from visit `from` on through the junctions, and into the next frame. */
static void advance(search *self, uint32_t from)
{
    const hw_network *network = self->network;
    const hw_visit *visits = self->trellis->visits;
    uint32_t best = from;
    double most = 0;
    for (uint32_t at = from; at < self->first; at++)
        if (visits[at].state < network->emitting && visits[at].forward > most) most = visits[best = at].forward;
    self->scale = most > 0 ? 1 / most : 1;
    self->limit = self->likelihoods ? narrowed(self, from, most) : 0;
    self->best = 0;
    /* The best goes first, to set a tight beam for the others. */
    if (most > 0) leave(self, best);
    for (uint32_t at = from; at < self->first; at++)
        if (at != best && visits[at].state < network->emitting && visits[at].forward > self->limit) leave(self, at);
    for (uint32_t level = 1; level <= network->levels; level++)
        for (uint32_t at = self->first; at < self->visits; at++)
            if (network->level[visits[at].state] == level) leave(self, at);
}

/* Keeps, of one source's links, the heaviest and those that carry `floor` or more of all probability, and shares out
 * the source's `forward` among them. So no path is left with a dead end. Their weights become their shares. */
static uint32_t thin(hw_trellis *trellis, const hw_link *links, uint32_t count, hw_link *kept)
{
    double mass = trellis->visits[links->source].forward, total = 0, most = 0, kept_total = 0;
    uint32_t kept_count = 0;
    if (mass == 0) return 0;
    for (uint32_t i = 0; i < count; i++) {
        total += links[i].weight;
        most = fmax(most, links[i].weight);
    }
    for (uint32_t i = 0; i < count; i++) {
        double weight = links[i].weight;
        if (weight == 0 || (weight < most && mass * (weight / total) < trellis->floor)) continue;
        kept[kept_count++] = links[i];
        kept_total += weight;
    }
    for (uint32_t i = 0; i < kept_count; i++) {
        kept[i].weight /= kept_total;
        trellis->visits[kept[i].target].forward += mass * kept[i].weight;
    }
    return kept_count;
}

/* Clears every visit's sums for another pass, and puts all probability at the start. */
static void start_afresh(search *self)
{
    hw_visit *visits = self->trellis->visits;
    for (uint32_t at = 0; at < self->visits; at++) visits[at].forward = visits[at].backward = 0;
    visits[0].forward = 1;
}

/* The backward pass. It leaves only the likely links, each weighted by its posterior given its source. */
static void look_back(search *self, uint32_t end)
{
    hw_visit *visits = self->trellis->visits;
    hw_link *links = self->trellis->links;
    uint32_t kept = 0;
    visits[end].backward = 1;
    for (uint32_t i = self->links; i--;) {
        links[i].weight *= visits[links[i].target].backward;
        visits[links[i].source].backward += links[i].weight;
    }
    start_afresh(self);
    for (uint32_t i = 0, next = 0; i < self->links; i = next) {
        while (next < self->links && links[next].source == links[i].source) next++;
        visits[links[i].source].first_link = kept;
        kept += thin(self->trellis, links + i, next - i, links + kept);
    }
    self->links = kept;
}

/* Follows the links from a node up to their labels, with `backward` as the share that has reached each visit.
 * Appends the edges to the `count` that there are, and returns the new count. */
static uint32_t gather(search *self, uint32_t node, uint32_t end, uint32_t count)
{
    hw_visit *visits = self->trellis->visits;
    hw_link *links = self->trellis->links, *edges = self->trellis->edges;
    uint32_t first = count, open = 1;
    visits[node].backward = 1;
    for (uint32_t i = visits[node].first_link; open && i < self->links; i++) {
        hw_link link = links[i];
        if (visits[link.source].backward == 0) continue;
        double share = visits[link.source].backward * link.weight;
        if (link.label || link.target == end) {
            uint32_t at = first;
            while (at < count && (edges[at].target != link.target || edges[at].label != link.label)) at++;
            if (at == self->trellis->capacity) {
                self->full = 1;
                return first;
            }
            if (at == count) edges[count++] = (hw_link){0, node, link.target, link.label};
            edges[at].weight += share;
        } else if (share > 0) {
            open += visits[link.target].backward == 0;
            visits[link.target].backward += share;
        }
        if (i + 1 == self->links || links[i + 1].source != link.source) {
            visits[link.source].backward = 0;
            open--;
        }
    }
    return count == first ? first : first + thin(self->trellis, edges + first, count - first, edges + first);
}

/* The lattice's nodes are the start, the end, and the visits that labelled links lead to. */
static int64_t collapse(search *self, uint32_t end)
{
    hw_visit *visits = self->trellis->visits;
    hw_link *edges = self->trellis->edges;
    uint32_t count = 0, nodes = 0;
    start_afresh(self);
    for (uint32_t i = 0; i < self->links; i++) {
        uint32_t source = self->trellis->links[i].source;
        if (visits[source].forward == 0 || visits[source].node != NO_NODE) continue;
        visits[source].node = nodes++;
        count = gather(self, source, end, count);
        if (self->full) return -1;
    }
    visits[end].node = nodes;
    for (uint32_t i = 0; i < count; i++) {
        edges[i].weight *= visits[edges[i].source].forward;
        edges[i].source = visits[edges[i].source].node;
        edges[i].target = visits[edges[i].target].node;
    }
    return count;
}

int64_t hw_lattice(const hw_network *network, const double *likelihoods, size_t frames, size_t senones,
                   hw_trellis *trellis)
{
    search self = {network, trellis, NULL, 1, 0, 0, 0, 1, 0, 0};
    uint32_t from = 0;
    trellis->visits[0] = (hw_visit){1, 0, network->emitting, 0, NO_NODE};
    for (size_t frame = 0; frame <= frames; frame++) {
        self.likelihoods = frame < frames ? likelihoods + frame * senones : NULL;
        if (frame) {
            from = self.first;
            self.first = self.visits;
        }
        advance(&self, from);
        if (self.full) return -1;
    }
    uint32_t end = find(&self, network->states - 1);
    if (end == self.visits) return 0;
    look_back(&self, end);
    return collapse(&self, end);
}
