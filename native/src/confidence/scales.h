/* Puts evidence on the scales that the verifier's nets were trained with. Counts and costs are compressed by
 * hw_soft_log_q8, so that a rare, large value cannot swamp the others. */
#ifndef HW_SCALES_H
#define HW_SCALES_H

#include "evidence.h"
#include "net.h"
#include "../search/frame_log.h"

/* Differences of level are clamped to this, which is 48 dB. */
#define HW_DEEPEST 64

/* The frames from `from` to `to`, or 0 if `to` comes first. */
static inline int32_t hw_frames_in(uint32_t from, uint32_t to) { return hw_clamp((int32_t)(to - from), 0, UINT16_MAX); }

/* A count, such as of frames or phones: log2(1 + count). */
static inline int16_t hw_count_q8(int32_t count) { return hw_soft_log_q8(count, 0); }

/* A cost or an llr of the search: log2(1 + nats / 4), with its sign. */
static inline int16_t hw_cost_q8(int32_t cost) { return hw_soft_log_q8(cost, 7); }

/* A sum from the frame log, which counts in quarters of a nat: log2(1 + nats / 2), with its sign. */
static inline int16_t hw_sum_q8(int32_t quarters) { return hw_soft_log_q8(quarters, 3); }

/* A mean over frames, or 0 if there are none. */
static inline int16_t hw_mean_q4(int32_t sum, int32_t frames) { return hw_evidence(frames ? 16 * sum / frames : 0); }

/* A level relative to another. */
static inline int16_t hw_level_q4(int32_t level, int32_t against)
{
    return (int16_t)(16 * hw_clamp(level - against, -HW_DEEPEST, HW_DEEPEST));
}

/* The background's mean number of active states in a survey: log2(1 + mean). */
static inline int16_t hw_active_q8(const hw_survey *sums)
{
    return hw_soft_log_q8(hw_mean_q4(sums->active, sums->frames), 4);
}

/* Returns the net's odds on an entry's evidence. Unless `trace` is NULL, the entry is also appended to it. */
static inline int32_t hw_weigh(const hw_net *net, const hw_trace_entry *entry, hw_trace *trace)
{
    if (trace && trace->count < trace->capacity) hw_copy_bytes(&trace->entries[trace->count++], entry, sizeof *entry);
    return hw_net_odds_q8(net, (const int16_t *)&entry->evidence);
}

#endif
