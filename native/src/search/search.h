/* Beam Viterbi search by token passing. Costs are kept relative to the best token's, so none grows. */
#ifndef HW_SEARCH_H
#define HW_SEARCH_H

#include "history.h"
#include "meter.h"
#include "../scorer/scores.h"

#define HW_NO_COST 0x20000000

#if HW_NEEDS_MANY_TOKENS
typedef uint16_t hw_place;
#else
typedef uint8_t hw_place;
#endif

typedef struct {
    hw_token *tokens;
    uint16_t count;
    uint16_t done; /* tokens before this one have been passed on, and cannot be improved in place */
} hw_tokens;

typedef struct {
    const hw_search_config *config;
    hw_scores *scores;
    hw_meter *meter;
    hw_history history;
    hw_tokens active;    /* in HMM states */
    hw_tokens next;
    hw_tokens junctions;
    hw_token *ends;      /* [n_best]: the paths that could end before the last step, best first */
    uint16_t end_count;
    uint16_t capacity;   /* of each of the three lists */
    hw_place *places;    /* [states]: where in its list a state's token is, if the token there agrees */
    uint16_t best;       /* in `active` */
    uint16_t spared;     /* the best token in a silence where the sentence may end, or HW_NONE; never pruned */
    uint16_t waiting;    /* the best token in the silence before a sentence, or HW_NONE; only `widest` prunes it */
    int32_t widest;      /* the beam, before max_active narrows it; the caller may set it */
    int32_t noise_cost;  /* the most that a unit of silence around the sentence costs; the caller may set it */
    int32_t cutoff;      /* for tokens in `next` */
    int32_t beam;        /* narrowed where max_active binds */
    uint32_t frame;      /* where the next step starts */
    uint32_t llr;    /* of the best token; the caller takes the background's cost off it */
} hw_search;

void hw_search_lay_out(hw_search *search, const hw_search_config *config, hw_scores *scores, hw_meter *meter,
                       hw_arena *arena);

/* Forgets all paths, and sets the clock to `frame`. Nothing happens until a path is seeded. */
void hw_search_clear(hw_search *search, uint32_t frame);

/* Frees history if it is running short. Returns 0 if the paths themselves need nearly all of it. */
int hw_search_free_history(hw_search *search);

/* Starts a path with no llr at the graph's start. Call it at most once a step, after making room. */
void hw_search_seed(hw_search *search);

/* Takes in the unit that the scorer holds, and returns by how much the best cost grew. */
int32_t hw_search_step(hw_search *search, uint16_t duration);

/* Takes in a unit that is surely silence, with no scores. Paths inside a word end, unless there are no others. */
void hw_search_rest(hw_search *search, uint16_t duration);

/* Fills `ends` with the paths that can end now. */
void hw_search_finish(hw_search *search);

static inline const hw_token *hw_search_best(const hw_search *search)
{
    return search->active.count ? &search->active.tokens[search->best] : NULL;
}

static inline uint8_t hw_search_best_flags(const hw_search *search)
{
    const hw_token *token = hw_search_best(search);
    return token ? search->config->graph.flags[token->state] : 0;
}

static inline int hw_search_has_words(const hw_search *search)
{
    const hw_token *token = hw_search_best(search);
    return token && hw_history_words(&search->history, token->path);
}

#endif
