/* How the scorers that read codes tell that a unit brings nothing new: its codes are those of the unit before.
 * Many trees all repeat their codes only for digital silence, or when the encoder's own gate has shut. */
#ifndef HW_STEADY_H
#define HW_STEADY_H

#include "../base/fixed.h"

typedef struct {
    uint16_t *codes;
    uint16_t count;
} hw_last_codes;

void hw_last_codes_lay_out(hw_last_codes *last, uint16_t count, hw_arena *arena);

/* The `steady` of any hw_scorer whose state starts with an hw_last_codes. */
int hw_codes_are_steady(void *state, const hw_unit *unit);

#endif
