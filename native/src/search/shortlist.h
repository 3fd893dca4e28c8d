/* A frame's shortlist holds the few phones that fitted it best, best first. The frame log keeps one for each frame, so
 * that the verifier can say afterwards how well any phone fitted there, and which fitted better. */
#ifndef HW_SHORTLIST_H
#define HW_SHORTLIST_H

#include "../scorer/scores.h"

/* Phones are numbered as in hw_background_config, and 0 is silence. */
#define HW_PHONES 64

typedef struct {
    uint8_t phone;
    uint8_t cost; /* how much worse than the best phone it fitted, in eighths of a nat */
} hw_fit;

/* Makes the shortlist of a unit of `duration` frames. A phone's cost is that of its cheapest senone. */
void hw_shortlist_make(hw_fit *list, const hw_acoustic_model *model, hw_scores *scores, uint16_t duration);

/* Makes that of a unit that has no scores, and is taken for silence. */
void hw_shortlist_silent(hw_fit *list, size_t length);

/* A phone that is not on the list is given the cost of the last that is. */
static inline int32_t hw_shortlist_cost(const hw_fit *list, size_t length, uint8_t phone)
{
    while (--length && list->phone != phone) list++;
    return list->cost;
}

#endif
