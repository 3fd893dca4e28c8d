/* Tables of 4-bit scores. Four senones share each addition, so it is cheapest to score them all. */
#ifndef HW_PACKED_H
#define HW_PACKED_H

#include "bounds.h"
#include "fixed.h"

typedef struct {
    const hw_scorer_config *config;
    uint32_t *sums; /* [groups of trees][words]: a byte for each senone */
    int16_t *costs; /* [15 * trees + 1]: what each sum costs, before the senone's bias */
} hw_packed;

void hw_packed_lay_out(hw_packed *packed, const hw_scorer_config *config, hw_arena *arena);

/* Fills `costs` [senones]. */
void hw_packed_score(hw_packed *packed, const uint16_t *codes, int16_t *costs);

#endif
