/* The scales on which evidence is given to the verifier's nets. */
#ifndef HW_MEASURES_H
#define HW_MEASURES_H

#include "evidence.h"
#include "net.h"
#include "trail.h"

#define HW_DEEPEST 64 /* levels further apart than this, which is 48 dB, are all alike */

static inline int32_t hw_frames_in(uint32_t from, uint32_t to) { return hw_clamp((int32_t)(to - from), 0, UINT16_MAX); }

/* So many tenths of a second, in frames. */
static inline uint32_t hw_tenths(const hw_verifier_config *config, uint32_t count)
{
    return (1600 * count + config->frame_step - 1) / config->frame_step;
}

static inline int16_t hw_count_q8(int32_t count) { return hw_soft_log_q8(count, 0); }

static inline int16_t hw_cost_q8(int32_t cost) { return hw_soft_log_q8(cost, 7); }

static inline int16_t hw_sum_q8(int32_t quarters) { return hw_soft_log_q8(quarters, 3); }

static inline int16_t hw_mean_q4(int32_t sum, int32_t frames) { return hw_evidence(frames ? 16 * sum / frames : 0); }

static inline int16_t hw_level_q4(int32_t level, int32_t against)
{
    return (int16_t)(16 * hw_clamp(level - against, -HW_DEEPEST, HW_DEEPEST));
}

static inline int16_t hw_crowd_q8(const hw_survey *sums)
{
    return hw_soft_log_q8(hw_mean_q4(sums->crowd, sums->frames), 4);
}

/* The net's odds on a note's evidence. A notebook, if there is one, gets a copy. */
static inline int32_t hw_weigh(const hw_net *net, const hw_note *note, size_t count, hw_notebook *notebook)
{
    if (notebook && notebook->count < notebook->room)
        hw_copy_bytes(&notebook->notes[notebook->count++], note, sizeof *note);
    return hw_net_odds_q8(net, note->evidence, count);
}

#endif
