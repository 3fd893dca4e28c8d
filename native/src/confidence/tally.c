/* Keeps the lowest odds of a whole's parts, and the odds that all of them are right. */
#include "tally.h"

/* Odds are clamped to this, on either side of even. */
#define SURE_Q8 (12 * 256)

void hw_tally_clear(hw_tally *tally)
{
    tally->worst_q8 = tally->next_q8 = SURE_Q8;
    tally->against_q15 = 0;
}

int hw_tally_add(hw_tally *tally, int32_t odds_q8)
{
    odds_q8 = hw_clamp(odds_q8, -SURE_Q8, SURE_Q8);
    int32_t against_q15 = odds_q8 >= 0 ? hw_halvings_q15(odds_q8)
                                       : hw_halvings_q15(odds_q8 & 255) << -(odds_q8 >> 8);
    tally->against_q15 = hw_clamp(tally->against_q15 + against_q15, 0, 1 << 30);
    int worst = odds_q8 < tally->worst_q8;
    if (odds_q8 < tally->next_q8) tally->next_q8 = worst ? tally->worst_q8 : odds_q8;
    if (worst) tally->worst_q8 = odds_q8;
    return worst;
}

/* The odds that all are right are taken to be 1 / the sum of the odds against each. */
void hw_tally_put(const hw_tally *tally, int16_t *evidence)
{
    evidence[0] = (int16_t)tally->worst_q8;
    evidence[1] = (int16_t)tally->next_q8;
    evidence[2] = (int16_t)hw_clamp(15 * 256 - hw_log2_q8((uint32_t)tally->against_q15), -SURE_Q8, SURE_Q8);
}
