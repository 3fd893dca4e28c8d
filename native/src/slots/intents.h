/* Which of a grammar's intents count now.
 *
 * The sentences of those that are off are still searched, so that one of them is heard for what it is, and is not taken
 * for its nearest neighbour among those that are on. */
#ifndef HW_INTENTS_H
#define HW_INTENTS_H

#include "../search/search.h"

/* What a sentence costs more while its intent is off. It is only enough to break a tie with one that sounds the same. */
#define HW_HANDICAP 4

typedef struct {
    const hw_labels *labels;
    uint8_t *off; /* [labels.intents] */
} hw_intents;

/* All are on at first. */
void hw_intents_lay_out(hw_intents *intents, const hw_labels *labels, hw_arena *arena);

/* Turns one intent, or with HW_NONE all, on or off, and gives the search's endings their handicaps. */
HW_SELDOM void hw_intents_enable(hw_intents *intents, uint16_t intent, int on, hw_search *search);

static inline int hw_intent_is_off(const hw_intents *intents, uint16_t intent)
{
    return intent != HW_NONE && intents->off[intent];
}

/* Where the marks of a label's first reading whose intent is on start, or UINT32_MAX if it has no such reading. */
HW_SELDOM uint32_t hw_intents_reading(const hw_intents *intents, uint16_t label);

#endif
