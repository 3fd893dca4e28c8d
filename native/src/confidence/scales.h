/* The scales on which evidence is given to the verifier's nets. */
#ifndef HW_SCALES_H
#define HW_SCALES_H

#include "evidence.h"
#include "net.h"
#include "../search/frame_log.h"

#define HW_DEEPEST 64 /* levels further apart than this, which is 48 dB, are all alike */

static inline int32_t hw_frames_in(uint32_t from, uint32_t to) { return hw_clamp((int32_t)(to - from), 0, UINT16_MAX); }

static inline int16_t hw_count_q8(int32_t count) { return hw_soft_log_q8(count, 0); }

static inline int16_t hw_cost_q8(int32_t cost) { return hw_soft_log_q8(cost, 7); }

static inline int16_t hw_sum_q8(int32_t quarters) { return hw_soft_log_q8(quarters, 3); }

static inline int16_t hw_mean_q4(int32_t sum, int32_t frames) { return hw_evidence(frames ? 16 * sum / frames : 0); }

static inline int16_t hw_level_q4(int32_t level, int32_t against)
{
    return (int16_t)(16 * hw_clamp(level - against, -HW_DEEPEST, HW_DEEPEST));
}

static inline int16_t hw_active_q8(const hw_survey *sums)
{
    return hw_soft_log_q8(hw_mean_q4(sums->active, sums->frames), 4);
}

/* The net's odds on the first `count` values of an entry's evidence. The trace, unless it is NULL, gets the entry. */
static inline int32_t hw_weigh(const hw_net *net, const hw_trace_entry *entry, size_t count, hw_trace *trace)
{
    if (trace && trace->count < trace->capacity) hw_copy_bytes(&trace->entries[trace->count++], entry, sizeof *entry);
    return hw_net_odds_q8(net, (const int16_t *)&entry->evidence, count);
}

#endif
