/* Sparse trees with small weights, walked with no multiplication. Each multiple of a feature is worked out once, as
 * its unit arrives, and a node adds up those that it names. */
#ifndef HW_MULTIPLES_H
#define HW_MULTIPLES_H

#include "../base/fixed.h"

typedef struct {
    const hw_trees_config *config;
    /* [2][window][features][2 * multiples + 1]: a ring that is stored twice, so that the window is always
     * contiguous. */
    int16_t *rows;
    uint16_t *walking; /* [trees]: those that have not reached a leaf yet */
    uint16_t oldest;   /* the row at which the window starts */
} hw_multiples;

void hw_multiples_lay_out(hw_multiples *self, const hw_trees_config *config, hw_arena *arena);

/* Adds a unit's features to the window, in place of the oldest. */
void hw_multiples_push(hw_multiples *self, const int16_t *features);

/* Writes each tree's code for the present window. */
void hw_multiples_walk(hw_multiples *self, uint16_t *codes);

#endif
