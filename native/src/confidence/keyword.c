/* Gathers the evidence on a keyword and on the sounds around it, and has the keyword's net weigh it. */
#include "keyword.h"

#include "scales.h"

#define ZONES 3
/* How far back from the keyword's start each of the zones before it reaches, in tenths of a second. */
static const uint8_t zone_starts[ZONES] = {2, 6, 15};

/* Writes two values for a stretch beside the keyword: how much loud speech it holds, and its peak against `level`. */
static void put_beside(int16_t *evidence, const hw_frame_log *log, uint32_t from, uint32_t to, int32_t level)
{
    hw_survey sums;
    hw_frame_log_survey(log, from, to, level, NULL, &sums);
    evidence[0] = hw_soft_log_q8(sums.loud_speech, 4);
    evidence[1] = hw_level_q4(sums.frames ? sums.peak : 0, sums.frames ? level : UINT8_MAX);
}

uint16_t hw_verify_keyword(const hw_decoder_config *config, const hw_labels *labels, const hw_keyword *keyword,
                           const hw_frame_log *log, hw_trace *trace)
{
    int32_t frames = hw_frames_in(0, keyword->frames);
    hw_trace_entry entry;
    hw_survey sums;
    int16_t *evidence = entry.evidence.spot;
    entry.kind = HW_TRACE_SPOT;
    entry.label = keyword->intent;
    entry.start = keyword->start;
    entry.end = keyword->end;
    hw_frame_log_survey(log, keyword->start, keyword->end, 0, keyword->phone_set, &sums);
    evidence[HW_P_CURVE] = hw_evidence(keyword->odds_q8);
    evidence[HW_P_LLR] = hw_cost_q8(keyword->llr);
    evidence[HW_P_WORST_LLR] = hw_cost_q8(keyword->worst);
    evidence[HW_P_FRAMES] = hw_count_q8(frames);
    evidence[HW_P_PAUSES] = hw_count_q8(hw_frames_in(keyword->start + keyword->frames, keyword->end));
    evidence[HW_P_PHONES] = hw_count_q8(keyword->phones);
    evidence[HW_P_PHONES_HEARD] = hw_count_q8(sums.phones);
    evidence[HW_P_FOREIGN] = hw_count_q8(sums.foreign);
    evidence[HW_P_WORST_FOREIGN] = hw_sum_q8(sums.worst_foreign);
    evidence[HW_P_MISSING] = hw_count_q8(hw_survey_missing(&sums, keyword->needed_set));
    evidence[HW_P_SILENT] = hw_count_q8(sums.silent);
    evidence[HW_P_SPEECH] = hw_mean_q4(sums.speech, sums.frames);
    evidence[HW_P_COST] = hw_mean_q4(sums.cost, sums.frames);
    evidence[HW_P_ACTIVE] = hw_active_q8(&sums);
    evidence[HW_P_DIP] = hw_level_q4(sums.dip, sums.peak);
    put_beside(&evidence[HW_P_AFTER], log, keyword->end, log->frame, sums.peak);
    for (uint32_t zone = 0, near = 0; zone < ZONES; zone++) {
        uint32_t far = hw_frames_of_tenths(log, zone_starts[zone]);
        put_beside(&evidence[HW_P_BEFORE + 2 * zone], log, keyword->start - far, keyword->start - near, sums.peak);
        near = far;
    }
    hw_tally of_phones;
    hw_tally_clear(&of_phones);
    for (size_t i = 0; HW_NEEDS_SHORTLISTS && i < keyword->words && i < HW_KEYWORD_WORDS; i++)
        hw_weigh_phones(&config->verifier.phone, labels, log, &keyword->last_words[i], trace, &of_phones);
    hw_tally_put(&of_phones, &evidence[HW_P_WORST_PHONE]);
    return hw_chance_q15(hw_weigh(&config->keywords.net, &entry, trace));
}
