#include "reading.h"

/* Each word may come with a silence, an aside and another silence. */
static size_t longest_path(const hw_decoder_config *config)
{
    return (size_t)hw_clamp(4 * config->max_words + 8, 0, UINT16_MAX);
}

void hw_reader_lay_out(hw_reader *reader, const hw_decoder_config *config, const hw_history *history,
                       hw_arena *arena)
{
    reader->config = config;
    reader->history = history;
    reader->path = hw_take(arena, longest_path(config) + 1, sizeof(uint16_t));
    reader->opens = hw_take(arena, config->labels.depth, sizeof(uint16_t));
    reader->ends = hw_take(arena, config->labels.slots, sizeof(uint16_t));
    reader->result.words = hw_take(arena, config->max_words, sizeof(hw_word));
    reader->result.slots = hw_take(arena, config->labels.slots, sizeof(hw_slot));
    reader->result.wake = HW_NONE;
    hw_speller_lay_out(&reader->speller, config, &reader->result, arena);
}

static void take_marks(hw_reader *reader, uint16_t label, size_t *depth)
{
    const hw_labels *labels = &reader->config->labels;
    hw_result *result = &reader->result;
    for (uint32_t mark = labels->first_mark[label]; mark < labels->first_mark[label + 1]; mark++) {
        uint16_t name = labels->mark_name[mark];
        hw_slot slot = {HW_NONE, 0, 0, HW_CERTAIN};
        switch (labels->mark_kind[mark]) {
        case HW_MARK_INTENT:
            if (!hw_reader_is_decoy(reader)) result->intent = name;
            break;
        case HW_MARK_OPEN:
            if (*depth == labels->depth) break;
            hw_spell_open(&reader->speller, *depth);
            reader->opens[(*depth)++] = result->word_count;
            break;
        case HW_MARK_CLOSE:
            if (!*depth) break;
            slot.first = reader->opens[--*depth];
            slot.count = (uint16_t)(result->word_count - slot.first);
            if (slot.count) result->slots[name] = slot;
            hw_spell_close(&reader->speller, *depth, slot.count ? name : HW_NONE);
            break;
        default:
            hw_spell_mark(&reader->speller, labels->mark_kind[mark], name, labels->mark_value[mark]);
            if (labels->mark_kind[mark] != HW_MARK_VALUE) break;
            slot.value = labels->mark_value[mark];
            reader->ends[name] = result->word_count;
            result->slots[name] = slot;
        }
    }
}

int hw_reader_read(hw_reader *reader, uint16_t last, uint16_t fork)
{
    const hw_decoder_config *config = reader->config;
    const hw_record *records = reader->history->records;
    hw_result *result = &reader->result;
    hw_slot unset = {HW_NONE, 0, 0, HW_CERTAIN};
    size_t length = 0, words = 0, depth = 0;

    result->start = result->end = records->frame;
    result->intent = HW_NONE;
    result->word_count = reader->length = 0;
    for (size_t i = 0; i < config->labels.slots; i++) result->slots[i] = unset;
    hw_spell_start(&reader->speller);
    for (uint16_t at = last; at; at = at == fork ? records[at].rival : records[at].previous) {
        words += (size_t)hw_reader_is_word(reader, &records[at]);
        if (words > config->max_words || length == longest_path(config)) return 0;
        reader->path[length++] = at;
    }
    reader->path[length] = 0;
    reader->length = (uint16_t)length;
    reader->records_read += (uint32_t)length;
    while (length) {
        const hw_record *end = &records[reader->path[--length]];
        take_marks(reader, end->label, &depth);
        hw_spell_word(&reader->speller, config->labels.word[end->label]);
        if (!hw_reader_is_word(reader, end)) continue;
        hw_word *word = &result->words[result->word_count++];
        word->word = config->labels.word[end->label];
        word->start = records[end->previous].frame;
        word->end = result->end = end->frame;
        word->confidence_q15 = HW_CERTAIN;
        result->start = result->words[0].start;
    }
    hw_spell_end(&reader->speller);
    return 1;
}

hw_slot hw_reader_basis(const hw_reader *reader, size_t slot)
{
    hw_slot basis = reader->result.slots[slot];
    if (basis.value == HW_NONE || !reader->result.word_count) return basis;
    basis.first = reader->ends[slot] ? reader->ends[slot] - 1 : 0;
    basis.count = 1;
    return basis;
}
