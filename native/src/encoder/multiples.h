/* Sparse trees with small weights, walked with no multiplication. Each multiple of a feature is worked out once, as
 * its unit arrives, and a node adds up those that it names. */
#ifndef HW_MULTIPLES_H
#define HW_MULTIPLES_H

#include "../base/fixed.h"

typedef struct {
    const hw_trees_config *config;
    int16_t *rows;     /* [2][window][features][2 * multiples + 1]: a ring, twice over, so that any window is in one piece */
    uint16_t *walking; /* [trees] */
    uint16_t oldest;
} hw_multiples;

void hw_multiples_lay_out(hw_multiples *self, const hw_trees_config *config, hw_arena *arena);

/* The unit replaces the window's oldest. */
void hw_multiples_push(hw_multiples *self, const int16_t *features);

void hw_multiples_walk(hw_multiples *self, uint16_t *codes);

#endif
