/* The senones' costs for the current unit, as the searches look them up. */
#ifndef HW_SCORES_H
#define HW_SCORES_H

#include "../base/fixed.h"
#include "../base/needs.h"

typedef struct {
    int16_t *costs; /* [senones]; HW_UNSCORED until a search has asked, if the scorer waits for that */
    void *state;    /* the scorer's */
    int16_t (*cost)(void *state, uint16_t senone);
} hw_scores;

/* Has the scorer work out a cost that is still HW_UNSCORED, and keeps it for the rest of the unit. */
static inline int16_t hw_scores_compute(hw_scores *scores, uint16_t senone)
{
    return scores->costs[senone] = scores->cost(scores->state, senone);
}

/* This runs for every token. With a scorer that fills in all costs at once, it is compiled as one read of memory. */
static inline int16_t hw_senone_cost(hw_scores *scores, uint16_t senone)
{
    int16_t cost = scores->costs[senone];
    return !HW_NEEDS_LAZY_SCORES || cost != HW_UNSCORED ? cost : hw_scores_compute(scores, senone);
}

#endif
