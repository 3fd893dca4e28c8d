/* Steps the background. A loop under a phone bigram is an ordinary beam search. A flat loop enters each phone at a
 * fixed cost, whatever came before; it is so small that updating all of its states is quicker than pruning. */
#include "background.h"

/* When a flat loop's least cost is this far from 0, it is subtracted from all costs, so that none overflows. */
#define FARTHEST 0x100000
/* Phones with this many states, as en-tiny's have, get a version with the inner loop unrolled. */
#define UNROLLED_STATES 2

void hw_background_lay_out(hw_background *self, const hw_background_config *config, hw_scores *scores, hw_meter *meter,
                           hw_arena *arena)
{
    self->config = config;
    self->scores = scores;
    if (config->flat)
        self->costs = hw_take(arena, config->search.graph.emitting, sizeof(int32_t));
    else
        hw_search_lay_out(&self->search, &config->search, scores, meter, arena);
}

void hw_background_start(hw_background *self)
{
    if (self->config->flat) {
        for (size_t i = 0; i < self->config->search.graph.emitting; i++) self->costs[i] = HW_NO_COST;
    } else {
        hw_search_clear(&self->search, 0);
        hw_search_seed(&self->search);
    }
}

/* One Viterbi step over a flat loop, whose state 0 is silence, and whose phones follow with `states` states each.
 *
 * The active states are counted on the costs of the unit before, since this unit's least cost is not known until the
 * pass is over. */
static inline void pass_all(hw_background *self, size_t states)
{
    const hw_graph *graph = &self->config->search.graph;
    const int16_t *entry_cost = graph->arc_cost + graph->first_arc[graph->emitting];
    const uint16_t *senone = graph->senone;
    int32_t *cost = self->costs, *best = cost, *last = cost + graph->emitting - 1;
    int32_t near = self->least + self->config->search.beam, before = self->ended;
    size_t active = *cost < near;
    int32_t coming = before + *entry_cost++;
    int32_t ended = *cost = (*cost < coming ? *cost : coming) + hw_senone_cost(self->scores, *senone++), least = ended;
    while (cost != last) {
        coming = before + *entry_cost++;
        for (size_t left = states; left; left--) {
            int32_t old = *++cost, now = (old < coming ? old : coming) + hw_senone_cost(self->scores, *senone++);
            if (old < near) active++;
            if (now < least) least = now, best = cost;
            *cost = now;
            coming = old;
        }
        if (*cost < ended) ended = *cost;
    }
    self->least = least;
    self->ended = ended;
    self->state = (uint32_t)(best - self->costs);
    self->active = (uint16_t)(active ? active : 1);
}

static int32_t step_flat(hw_background *self)
{
    int32_t before = self->least;
    if (self->config->flat == UNROLLED_STATES)
        pass_all(self, UNROLLED_STATES);
    else
        pass_all(self, self->config->flat);
    int32_t growth = self->least - before;
    if (self->least < -FARTHEST || self->least > FARTHEST) {
        for (size_t i = 0; i < self->config->search.graph.emitting; i++) self->costs[i] -= self->least;
        self->ended -= self->least;
        self->least = 0;
    }
    return growth;
}

static int32_t step_search(hw_background *self, uint16_t duration)
{
    int32_t growth = hw_search_step(&self->search, duration);
    const hw_token *best = hw_search_best(&self->search);
    self->active = self->search.active.count;
    self->state = best ? best->state : 0;
    return growth;
}

int32_t hw_background_step(hw_background *self, uint16_t duration)
{
    int32_t growth = self->config->flat ? step_flat(self) : step_search(self, duration);
    self->total += (uint32_t)growth;
    return growth;
}
