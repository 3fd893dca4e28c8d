/* Turns intents on and off. intents.h describes each function. */
#include "intents.h"

void hw_intents_lay_out(hw_intents *self, const hw_labels *labels, hw_arena *arena)
{
    self->labels = labels;
    self->off = hw_take(arena, labels->intents, sizeof(uint8_t));
}

void hw_intents_enable(hw_intents *self, uint16_t intent, int on, hw_search *search)
{
    for (uint16_t each = 0; each < self->labels->intents; each++)
        if ((each == intent || intent == HW_NONE) && each + 1 != self->labels->decoy) self->off[each] = !on;
    for (uint16_t ending = 0; ending < search->config->endings; ending++) {
        uint16_t label = (uint16_t)(search->config->first_ending + ending);
        search->handicaps[ending] = hw_intents_reading(self, label) == UINT32_MAX ? HW_HANDICAP : 0;
    }
}

uint32_t hw_intents_reading(const hw_intents *self, uint16_t label)
{
    const hw_labels *labels = self->labels;
    uint32_t start = labels->first_mark[label];
    for (uint32_t mark = start; mark < labels->first_mark[label + 1]; mark++) {
        if (labels->mark_kind[mark] == HW_MARK_OTHERWISE) start = mark + 1;
        if (labels->mark_kind[mark] == HW_MARK_INTENT && !self->off[labels->mark_name[mark]]) return start;
    }
    return UINT32_MAX;
}
