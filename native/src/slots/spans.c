/* A slot lasts as long as its words do. Free text has none, so it is found in the frame log. */
#include "spans.h"

/* Free text is the speech between the words around it, or the ends of the utterance. It is given a tenth of a second
 * more on each side, for the faint sounds that the background takes for silence. Returns whether there is any. */
static int place_free_text(const hw_hypothesis *hypothesis, const hw_frame_log *log, size_t next_word, hw_slot *slot)
{
    const hw_result *result = &hypothesis->result;
    uint32_t from = next_word ? result->words[next_word - 1].end : hypothesis->history->records[0].frame;
    uint32_t to = next_word < result->word_count ? result->words[next_word].start : log->frame;
    uint32_t margin = hw_frames_of_tenths(log, 1);
    hw_survey sums;
    hw_frame_log_survey(log, from, to, 0, NULL, &sums);
    if (sums.frames - sums.silent < (int32_t)margin) return 0;
    slot->start = hw_later(from, sums.first_spoken - margin);
    slot->end = to - sums.last_spoken > margin ? sums.last_spoken + margin : to;
    return 1;
}

void hw_place_slots(hw_hypothesis *hypothesis, const hw_frame_log *log)
{
    hw_result *result = &hypothesis->result;
    for (size_t i = 0; i < hypothesis->config->labels.slots; i++) {
        hw_basis basis = hypothesis->bases[i];
        hw_slot *slot = &result->slots[i];
        if (basis.count) {
            slot->start = result->words[basis.first].start;
            slot->end = result->words[basis.first + basis.count - 1].end;
        } else if (!HW_NEEDS_FREE_TEXT || !basis.is_free_text) {
            slot->start = slot->end = basis.first ? result->words[basis.first - 1].end : result->words[0].start;
        } else if (place_free_text(hypothesis, log, basis.first, slot)) {
            if (!basis.first) result->start = slot->start;
            result->end = hw_later(result->end, slot->end);
        } else {
            hw_hypothesis_unset(hypothesis, i);
        }
    }
}
