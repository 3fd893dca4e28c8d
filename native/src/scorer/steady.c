/* Compares each unit's codes with those of the unit before. */
#include "steady.h"

void hw_last_codes_lay_out(hw_last_codes *last, uint16_t count, hw_arena *arena)
{
    last->codes = hw_take(arena, count, sizeof(uint16_t));
    last->count = count;
}

int hw_codes_are_steady(void *state, const hw_unit *unit)
{
    const hw_last_codes *last = state;
    uint16_t *kept = last->codes;
    const uint16_t *codes = unit->codes;
    size_t same = 0, count = last->count;
    while (same < count && kept[same] == codes[same]) same++;
    for (size_t i = same; i < count; i++) kept[i] = codes[i];
    return same == count;
}
