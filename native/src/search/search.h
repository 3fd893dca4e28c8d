/* Beam Viterbi search by token passing, over an hw_graph. The grammar, the wake phrases and a background with a bigram
 * each have one. After each step the costs are made relative to the best token's, so they never grow with time. */
#ifndef HW_SEARCH_H
#define HW_SEARCH_H

#include "history.h"
#include "meter.h"
#include "../scorer/scores.h"

/* Stands for an infinite cost. A few real costs can be added to it without overflow. */
#define HW_NO_COST 0x20000000

/* The index of a token in its list. There is one for each state of the graph, so its size matters in firmware. */
#if HW_NEEDS_MANY_TOKENS
typedef uint16_t hw_place;
#else
typedef uint8_t hw_place;
#endif

typedef struct {
    hw_token *tokens;
    uint16_t *siblings; /* only with n_best above 1: for each token, the next in the same state, or HW_NONE */
    uint16_t count;
    uint16_t done;      /* among junctions, tokens before this one have been passed on, and can no longer be changed */
} hw_tokens;

typedef struct {
    const hw_search_config *config;
    hw_scores *scores;
    hw_meter *meter;
    hw_history history;
    hw_tokens active;    /* the tokens in HMM states after the last step */
    hw_tokens next;      /* those that the step under way is making */
    hw_tokens junctions; /* the tokens in junctions, which that step passes on */
    hw_token *ends;      /* [n_best]: the paths that reached the graph's end before the last unit, best first */
    uint16_t end_count;
    uint16_t capacity;   /* of each of the three lists */
    uint16_t quick;      /* the fast path may fill `next` up to so many tokens; 0 if it cannot be used */
    hw_place *places;    /* [states]: the index of each state's token, if the token at that index is in that state */
    uint8_t *handicaps;  /* [endings]: what is added to the cost of an arc with that label; the caller may set them */
    uint16_t best;       /* the index in `active` of the cheapest token */
    uint16_t spared;     /* that of the best in a silence where the sentence may end, or HW_NONE; never pruned */
    uint16_t waiting;    /* that of the best in the opening silence, or HW_NONE; only `widest` prunes it */
    int32_t widest;      /* the beam, before max_active narrows it; the caller may set it */
    int32_t noise_cost;  /* the most that a unit of silence around the sentence costs; the caller may set it */
    int32_t cutoff;      /* a path must cost less than this to get into `next` */
    int32_t beam;        /* that of the step under way, which max_active may have narrowed */
    uint32_t frame;      /* where the next step starts */
    uint32_t llr;        /* the best token's running total; the caller subtracts the background's cost */
} hw_search;

void hw_search_lay_out(hw_search *search, const hw_search_config *config, hw_scores *scores, hw_meter *meter,
                       hw_arena *arena);

/* Forgets all paths, and sets the clock to `frame`. Nothing happens until a path is seeded. */
void hw_search_clear(hw_search *search, uint32_t frame);

/* Collects the history's unused records if it is nearly full, and then the rivals' too if that is not enough. Returns 0
 * if the active paths themselves need nearly all of it. */
int hw_search_free_history(hw_search *search);

/* Starts a path at the graph's start, with a running llr of 0. Call it at most once a step, after
 * hw_search_free_history. */
void hw_search_seed(hw_search *search);

/* Searches the unit whose costs are in `scores`, and returns by how much the best cost grew. */
int32_t hw_search_step(hw_search *search, uint16_t duration);

/* Passes a unit that is taken for silence, and has no scores. Only the tokens in silence go on; if there is none, all
 * tokens are left as they are. */
void hw_search_rest(hw_search *search, uint16_t duration);

/* Drops the paths that have taken the best one's words for noise: those with no words that are still in the opening
 * silence, or left it after the middle of the best one's last word. The best must have words. */
HW_SELDOM void hw_search_commit(hw_search *search);

/* Fills `ends` with the paths that can end now. */
void hw_search_finish(hw_search *search);

/* The cheapest active token, or NULL. */
static inline const hw_token *hw_search_best(const hw_search *search)
{
    return search->active.count ? &search->active.tokens[search->best] : NULL;
}

/* The flags of the best token's state, such as HW_SILENT and HW_MAY_END, or 0. */
static inline uint8_t hw_search_best_flags(const hw_search *search)
{
    const hw_token *token = hw_search_best(search);
    return token ? search->config->graph.flags[token->state] : 0;
}

/* Whether the best path has completed any of the sentence. Silences and fillers do not count. */
static inline int hw_search_has_words(const hw_search *search)
{
    const hw_token *token = hw_search_best(search);
    return token && token->path.words;
}

#endif
