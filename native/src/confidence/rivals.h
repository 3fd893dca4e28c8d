/* Finds the closest hypothesis that means something else than the best one, for the sentence and for each slot.
 * The search leaves the candidates in its history: where two paths with different words meet, the winner remembers the
 * loser as its rival. */
#ifndef HW_RIVALS_H
#define HW_RIVALS_H

#include "../search/search.h"
#include "../slots/hypothesis.h"

/* A hypothesis that lost: the path that ends at record `last`. If `fork` is not 0 it is a record of that path, and what
 * comes before it is the fork's rival. */
typedef struct {
    uint16_t last;
    uint16_t fork;
    int32_t margin; /* how much more it costs than the best */
} hw_rival;

typedef struct {
    uint32_t *meanings; /* [labels.slots]: a hash of what each slot of the best hypothesis holds */
    uint16_t *margins;  /* [labels.slots]: to the closest hypothesis in which it holds something else, or HW_NONE */
} hw_slot_rivals;

void hw_slot_rivals_lay_out(hw_slot_rivals *slots, const hw_labels *labels, hw_arena *arena);

/* `hypothesis` holds the path of `token`. It is used to read the rivals, and holds that path again afterwards.
 * With no rival, the margin is the search's `closeness`. Also fills in `slots`. */
HW_SELDOM hw_rival hw_closest_rival(hw_hypothesis *hypothesis, const hw_search *search, const hw_token *token,
                                    hw_slot_rivals *slots);

#endif
