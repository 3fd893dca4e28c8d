#include "spotter.h"

#include "measures.h"

/* A keyword whose curve gives lower odds than this is not worth judging, unless the threshold is lower still. */
#define HOPELESS_Q8 (-7 * 256)
#define ZONES 3
/* Where the zones before a keyword start, in tenths of a second from it. */
static const uint8_t zone_starts[ZONES] = {2, 6, 15};

static void take_word(hw_keyword *found, const hw_labels *labels, const hw_record *start, const hw_record *end)
{
    int32_t deficit = (int32_t)(end->deficit - start->deficit);
    if (!found->words++) found->end = end->frame;
    found->start = start->frame;
    found->frames += end->frame - start->frame;
    found->phones = (uint16_t)(found->phones + labels->phones[end->label]);
    if (deficit > found->worst) found->worst = deficit;
    for (size_t i = 0; i < sizeof found->phone_set; i++) {
        found->phone_set[i] |= labels->phone_sets[8 * end->label + i];
        found->needed_set[i] |= labels->needed_sets[8 * end->label + i];
    }
}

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
        if (!found->words) last = end->deficit;
        found->deficit = (int32_t)(last - start->deficit);
        take_word(found, labels, start, end);
    }
}

int hw_spotter_offer(hw_spotter *spotter, const hw_decoder_config *config, const hw_search *search,
                     const hw_labels *labels)
{
    const hw_net *curve = &config->verifier.keyword;
    int16_t evidence[HW_K_COUNT];
    hw_keyword found;
    if (!search->end_count) return 0;
    read_keyword(&found, search->history.records, search->ends[0].path.history, labels);
    if (!found.words) return 0;
    evidence[HW_K_RATE] = hw_net_rate_q10(curve, found.deficit, found.frames);
    evidence[HW_K_SHARE] = hw_net_share_q15(curve, found.frames);
    found.odds_q8 = hw_net_odds_q8(curve, evidence, HW_K_COUNT);
    if (found.odds_q8 < HOPELESS_Q8 && hw_chance_q15(found.odds_q8) < config->threshold_q15) return 0;
    int overlaps = spotter->holding || (spotter->best.words && (int32_t)(found.start - spotter->best.end) < 0);
    if (overlaps && found.odds_q8 <= spotter->best.odds_q8) return 0;
    hw_copy_bytes(&spotter->best, &found, sizeof found);
    spotter->waited = 0;
    return spotter->holding = 1;
}

static void put_beside(int16_t *evidence, const hw_trail *trail, uint32_t from, uint32_t to, int32_t level)
{
    hw_survey sums;
    hw_trail_survey(trail, from, to, level, NULL, &sums);
    evidence[0] = hw_soft_log_q8(sums.loud_speech, 4);
    evidence[1] = hw_level_q4(sums.frames ? sums.peak : 0, sums.frames ? level : UINT8_MAX);
}

uint16_t hw_spotter_judge(hw_spotter *spotter, const hw_trail *trail, hw_notebook *notebook)
{
    const hw_keyword *best = &spotter->best;
    const hw_net *net = &trail->config->spot;
    int32_t frames = hw_frames_in(0, best->frames);
    hw_note note;
    hw_survey sums;
    int16_t *evidence = note.evidence;
    note.kind = HW_NOTE_SPOT;
    note.label = best->intent;
    note.start = best->start;
    note.end = best->end;
    spotter->holding = 0;
    hw_trail_survey(trail, best->start, best->end, 0, best->phone_set, &sums);
    evidence[HW_P_CURVE] = hw_evidence(best->odds_q8);
    evidence[HW_P_DEFICIT] = hw_cost_q8(best->deficit);
    evidence[HW_P_WORST_DEFICIT] = hw_cost_q8(best->worst);
    evidence[HW_P_FRAMES] = hw_count_q8(frames);
    evidence[HW_P_PAUSES] = hw_count_q8(hw_frames_in(best->start + best->frames, best->end));
    evidence[HW_P_PHONES] = hw_count_q8(best->phones);
    evidence[HW_P_PHONES_HEARD] = hw_count_q8(sums.phones);
    evidence[HW_P_FOREIGN] = hw_count_q8(sums.foreign);
    evidence[HW_P_WORST_FOREIGN] = hw_sum_q8(sums.worst_foreign);
    evidence[HW_P_MISSING] = hw_count_q8(hw_survey_missing(&sums, best->needed_set));
    evidence[HW_P_SILENT] = hw_count_q8(sums.silent);
    evidence[HW_P_SPEECH] = hw_mean_q4(sums.speech, sums.frames);
    evidence[HW_P_COST] = hw_mean_q4(sums.cost, sums.frames);
    evidence[HW_P_CROWD] = hw_crowd_q8(&sums);
    evidence[HW_P_DIP] = hw_level_q4(sums.dip, sums.peak);
    put_beside(&evidence[HW_P_AFTER], trail, best->end, trail->frame, sums.peak);
    for (uint32_t zone = 0, near = 0; zone < ZONES; zone++) {
        uint32_t far = hw_tenths(trail->config, zone_starts[zone]);
        put_beside(&evidence[HW_P_BEFORE + 2 * zone], trail, best->start - far, best->start - near, sums.peak);
        near = far;
    }
    return hw_chance_q15(hw_weigh(net, &note, HW_P_COUNT, notebook));
}
