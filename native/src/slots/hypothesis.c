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
    self->bases = hw_take(arena, config->labels.slots, sizeof(hw_basis));
    hw_intents_lay_out(&self->intents, &config->labels, arena);
    self->result.words = hw_take(arena, config->max_words, sizeof(hw_word));
    self->result.slots = hw_take(arena, config->labels.slots, sizeof(hw_slot));
    self->result.wake = HW_NONE;
    hw_values_lay_out(&self->builder, config, &self->result, arena);
}

void hw_hypothesis_unset(hw_hypothesis *self, size_t slot)
{
    hw_zero(&self->result.slots[slot], sizeof(hw_slot));
    hw_zero(&self->bases[slot], sizeof(hw_basis));
    self->result.slots[slot].value = HW_NONE;
    self->result.slots[slot].confidence_q15 = HW_CERTAIN;
    hw_values_unset(&self->builder, slot);
}

/* Gives a slot a constant or, with HW_NONE, the words of its basis. */
static void set_slot(hw_hypothesis *self, uint16_t name, uint16_t value, hw_basis basis)
{
    hw_slot *slot = &self->result.slots[name];
    slot->value = value;
    slot->first = value == HW_NONE ? basis.first : 0;
    slot->count = value == HW_NONE ? basis.count : 0;
    self->bases[name] = basis;
}

/* Applies the marks of one label, which come before its word. `depth` is how many slots are open. */
static void take_marks(hw_hypothesis *self, uint16_t label, size_t *depth)
{
    const hw_labels *labels = &self->config->labels;
    hw_result *result = &self->result;
    uint16_t words = result->word_count;
    /* Unless a mark says otherwise, a constant stands for the word before it. */
    hw_basis last_word = {words ? (uint16_t)(words - 1) : 0, words != 0, 0}, basis = last_word;
    uint32_t mark = label < self->config->search.first_ending ? UINT32_MAX : hw_intents_reading(&self->intents, label);
    if (mark == UINT32_MAX) mark = labels->first_mark[label];
    for (; mark < labels->first_mark[label + 1]; mark++) {
        uint16_t name = labels->mark_name[mark], value = labels->mark_value[mark];
        switch (labels->mark_kind[mark]) {
        case HW_MARK_OTHERWISE:
            return;
        case HW_MARK_INTENT:
            if (!hw_hypothesis_is_decoy(self)) result->intent = name;
            break;
        case HW_MARK_OPEN:
            if (*depth == labels->depth) break;
            hw_values_open(&self->builder, *depth);
            self->opens[(*depth)++] = words;
            break;
        case HW_MARK_CLOSE:
            if (!*depth) break;
            uint16_t first = self->opens[--*depth];
            if (first < words) set_slot(self, name, HW_NONE, (hw_basis){first, (uint16_t)(words - first), 0});
            hw_values_close(&self->builder, *depth, first < words ? name : HW_NONE);
            break;
        case HW_MARK_COVERS:
            basis = (hw_basis){value ? (uint16_t)(words + 1 - value) : words, value, 0};
            break;
        case HW_MARK_FREE:
            basis = (hw_basis){words, 0, 1};
            break;
        default:
            hw_values_mark(&self->builder, labels->mark_kind[mark], name, value);
            if (labels->mark_kind[mark] != HW_MARK_VALUE) break;
            set_slot(self, name, value, basis);
            basis = last_word;
        }
    }
}

int hw_hypothesis_read(hw_hypothesis *self, uint16_t last, uint16_t fork)
{
    const hw_decoder_config *config = self->config;
    const hw_record *records = self->history->records;
    hw_result *result = &self->result;
    size_t length = 0, words = 0, depth = 0;

    result->start = result->end = records->frame;
    result->intent = HW_NONE;
    result->word_count = self->length = 0;
    for (size_t i = 0; i < config->labels.slots; i++) hw_hypothesis_unset(self, i);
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
