/* From codes to the costs of senones. Unless the tables are packed, a senone is scored only when it is asked for. */
#ifndef HW_SCORER_H
#define HW_SCORER_H

#include "needs.h"
#include "packed.h"
#include "stack.h"

#define HW_UNSCORED INT16_MAX

typedef struct {
    const hw_scorer_config *config;
    const int8_t **rows; /* [trees]: what the codes picked */
    hw_packed packed;
    hw_stack stack;
    hw_ring *rings;      /* [layer_count] */
    int16_t *stacked;    /* one layer's taps, side by side */
    uint32_t *places;    /* of those that are not 0 */
    int16_t *costs;      /* [senones], or HW_UNSCORED */
    int16_t *durations;  /* [delay + 1] */
    uint16_t held;
    uint8_t started;
} hw_scorer;

void hw_scorer_lay_out(hw_scorer *scorer, const hw_scorer_config *config, hw_arena *arena);

/* These two return the duration of the unit that can now be scored, or 0 if there is none. */
uint16_t hw_scorer_push(hw_scorer *scorer, const hw_unit *unit);
uint16_t hw_scorer_drain(hw_scorer *scorer);

int16_t hw_scorer_compute(hw_scorer *scorer, uint16_t senone);

static inline int16_t hw_scorer_cost(hw_scorer *scorer, uint16_t senone)
{
    int16_t cost = scorer->costs[senone];
    return !HW_NEEDS_UNPACKED || cost != HW_UNSCORED ? cost : hw_scorer_compute(scorer, senone);
}

#endif
