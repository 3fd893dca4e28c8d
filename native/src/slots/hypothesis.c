/* Reads a path out of the history, and follows its marks to the intent and the slots. */
#include "hypothesis.h"

/* The most records in a path that is read. Each word may come with a silence, a filler and another silence. */
static size_t longest_path(const hw_decoder_config *config)
{
    return (size_t)hw_clamp(4 * config->max_words + 8, 0, UINT16_MAX);
}

void hw_hypothesis_lay_out(hw_hypothesis *self, const hw_decoder_config *config, const hw_history *history,
                           hw_arena *arena)
{
    self->config = config;
    self->history = history;
    self->path = hw_take(arena, longest_path(config) + 1, sizeof(uint16_t));
    self->opens = hw_take(arena, config->labels.depth, sizeof(uint16_t));
    self->ends = hw_take(arena, config->labels.slots, sizeof(uint16_t));
    self->result.words = hw_take(arena, config->max_words, sizeof(hw_word));
    self->result.slots = hw_take(arena, config->labels.slots, sizeof(hw_slot));
    self->result.wake = HW_NONE;
    hw_values_lay_out(&self->builder, config, &self->result, arena);
}

/* Applies the marks of one label, which come before its word. `depth` is how many slots are open. */
static void take_marks(hw_hypothesis *self, uint16_t label, size_t *depth)
{
    const hw_labels *labels = &self->config->labels;
    hw_result *result = &self->result;
    for (uint32_t mark = labels->first_mark[label]; mark < labels->first_mark[label + 1]; mark++) {
        uint16_t name = labels->mark_name[mark];
        hw_slot slot = {HW_NONE, 0, 0, HW_CERTAIN};
        switch (labels->mark_kind[mark]) {
        case HW_MARK_INTENT:
            if (!hw_hypothesis_is_decoy(self)) result->intent = name;
            break;
        case HW_MARK_OPEN:
            if (*depth == labels->depth) break;
            hw_values_open(&self->builder, *depth);
            self->opens[(*depth)++] = result->word_count;
            break;
        case HW_MARK_CLOSE:
            if (!*depth) break;
            slot.first = self->opens[--*depth];
            slot.count = (uint16_t)(result->word_count - slot.first);
            if (slot.count) result->slots[name] = slot;
            hw_values_close(&self->builder, *depth, slot.count ? name : HW_NONE);
            break;
        default:
            hw_values_mark(&self->builder, labels->mark_kind[mark], name, labels->mark_value[mark]);
            if (labels->mark_kind[mark] != HW_MARK_VALUE) break;
            slot.value = labels->mark_value[mark];
            self->ends[name] = result->word_count;
            result->slots[name] = slot;
        }
    }
}

int hw_hypothesis_read(hw_hypothesis *self, uint16_t last, uint16_t fork)
{
    const hw_decoder_config *config = self->config;
    const hw_record *records = self->history->records;
    hw_result *result = &self->result;
    hw_slot unset = {HW_NONE, 0, 0, HW_CERTAIN};
    size_t length = 0, words = 0, depth = 0;

    result->start = result->end = records->frame;
    result->intent = HW_NONE;
    result->word_count = self->length = 0;
    for (size_t i = 0; i < config->labels.slots; i++) result->slots[i] = unset;
    hw_values_start(&self->builder);
    for (uint16_t at = last; at; at = at == fork ? records[at].rival : records[at].previous) {
        words += (size_t)hw_hypothesis_is_word(self, &records[at]);
        if (words > config->max_words || length == longest_path(config)) return 0;
        self->path[length++] = at;
    }
    self->path[length] = 0;
    self->length = (uint16_t)length;
    self->records_read += (uint32_t)length;
    while (length) {
        const hw_record *end = &records[self->path[--length]];
        take_marks(self, end->label, &depth);
        hw_values_word(&self->builder, config->labels.word[end->label]);
        if (!hw_hypothesis_is_word(self, end)) continue;
        hw_word *word = &result->words[result->word_count++];
        word->word = config->labels.word[end->label];
        word->start = records[end->previous].frame;
        word->end = result->end = end->frame;
        word->confidence_q15 = HW_CERTAIN;
        result->start = result->words[0].start;
    }
    hw_values_end(&self->builder);
    return 1;
}

hw_slot hw_hypothesis_basis(const hw_hypothesis *self, size_t slot)
{
    hw_slot basis = self->result.slots[slot];
    if (basis.value == HW_NONE || !self->result.word_count) return basis;
    basis.first = self->ends[slot] ? self->ends[slot] - 1 : 0;
    basis.count = 1;
    return basis;
}
