/* Reads each keyword that a search ends, and holds the one that its curve favours. */
#include "spotter.h"

/* A keyword whose curve gives lower odds than this is not worth verifying, unless the threshold is lower still. */
#define HOPELESS_Q8 (-7 * 256)

/* Adds to a keyword the word between two records. Words are added from the last to the first. */
static void take_word(hw_keyword *found, const hw_labels *labels, const hw_record *start, const hw_record *end)
{
    int32_t llr = (int32_t)(end->llr - start->llr);
    if (HW_NEEDS_SHORTLISTS && found->words < HW_KEYWORD_WORDS)
        found->last_words[found->words] = (hw_placed_word){start->frame, end->frame, end->label};
    if (!found->words++) found->end = end->frame;
    found->start = start->frame;
    found->frames += end->frame - start->frame;
    found->phones = (uint16_t)(found->phones + labels->phones[end->label]);
    if (llr > found->worst) found->worst = llr;
    for (size_t i = 0; i < sizeof found->phone_set; i++) {
        found->phone_set[i] |= labels->phone_sets[8 * end->label + i];
        found->needed_set[i] |= labels->needed_sets[8 * end->label + i];
    }
}

/* Sums up the path that ends at `record`. */
static void read_keyword(hw_keyword *found, const hw_record *records, uint16_t record, const hw_labels *labels)
{
    uint32_t last = 0;
    hw_zero(found, sizeof *found);
    found->intent = HW_NONE;
    for (; record; record = records[record].previous) {
        const hw_record *end = &records[record], *start = &records[end->previous];
        for (uint32_t mark = labels->first_mark[end->label]; mark < labels->first_mark[end->label + 1]; mark++)
            if (labels->mark_kind[mark] == HW_MARK_INTENT) found->intent = labels->mark_name[mark];
        if (labels->word[end->label] == HW_NONE) continue;
        if (!found->words) last = end->llr;
        found->llr = (int32_t)(last - start->llr);
        take_word(found, labels, start, end);
    }
}

int hw_spotter_offer(hw_spotter *spotter, const hw_decision *decision, const hw_search *search,
                     const hw_labels *labels)
{
    const hw_net *curve = &decision->config->keywords.curve;
    int16_t evidence[HW_K_COUNT];
    hw_keyword found;
    if (!search->end_count) return 0;
    read_keyword(&found, search->history.records, search->ends[0].path.history, labels);
    hw_meter_pay(search->meter, HW_PRICE_OFFERED + HW_PRICE_SPOTTED * (size_t)found.words);
    if (!found.words) return 0;
    evidence[HW_K_RATE] = hw_net_rate_q10(curve, found.llr, found.frames);
    evidence[HW_K_SHARE] = hw_net_share_q15(curve, found.frames);
    found.odds_q8 = hw_net_odds_q8(curve, evidence);
    if (found.odds_q8 < HOPELESS_Q8 && hw_chance_q15(found.odds_q8) < decision->threshold_q15) return 0;
    int overlaps = spotter->holding || (spotter->best.words && (int32_t)(found.start - spotter->best.end) < 0);
    if (overlaps && found.odds_q8 <= spotter->best.odds_q8) return 0;
    hw_copy_bytes(&spotter->best, &found, sizeof found);
    spotter->waited = 0;
    return spotter->holding = 1;
}

int hw_spotter_wait(hw_spotter *spotter, const hw_decoder_config *config, uint16_t duration)
{
    spotter->waited = hw_add_frames(spotter->waited, duration);
    return spotter->holding && spotter->waited >= config->keywords.pause;
}

uint16_t hw_spotter_release(hw_spotter *spotter, const hw_decoder_config *config, const hw_labels *labels,
                            hw_stream *stream)
{
    /* The verifier surveys the keyword, what has followed it, and 1.5 s before it. */
    uint32_t frames = hw_stream_frame(stream) - spotter->best.start + hw_frames_of_tenths(&stream->log, 15);
    spotter->holding = 0;
    hw_pay_for_verifying(stream, &config->keywords.net, 2, frames);
    return hw_verify_keyword(config, labels, &spotter->best, &stream->log, stream->trace);
}
