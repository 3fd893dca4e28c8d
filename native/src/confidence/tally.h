/* A tally sums up the odds that a net gave to several parts of one whole: the phones of a word, the words of a
 * sentence, or its gaps. The net for the whole reads it, so that one bad part is not averaged away. Odds are base-2
 * logarithms in Q8. */
#ifndef HW_TALLY_H
#define HW_TALLY_H

#include "../base/fixed.h"

typedef struct {
    int32_t worst_q8;    /* the lowest odds */
    int32_t next_q8;     /* the second lowest */
    int32_t against_q15; /* the sum of the odds against each, as plain ratios */
} hw_tally;

void hw_tally_clear(hw_tally *tally);

/* Counts in the odds of one part, and returns whether they are the lowest so far. */
int hw_tally_add(hw_tally *tally, int32_t odds_q8);

/* Writes three entries of evidence: the lowest odds, the second lowest, and the odds that all parts are right. */
void hw_tally_put(const hw_tally *tally, int16_t *evidence);

#endif
