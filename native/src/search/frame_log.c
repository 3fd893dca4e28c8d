/* Measures the level of each frame of audio, keeps the recent frames in a ring, and sums up stretches of them. */
#include "frame_log.h"

/* A frame's level is the logarithm of the sum of the absolute differences between every fourth sample. That is cheap,
 * and ignores DC and rumble. */
#define STRIDE 4

/* How many past frames can be read. A quarter of the ring is kept for frames that have been heard and not yet
 * searched. */
static uint32_t most_known(const hw_frame_log *log) { return log->capacity - log->capacity / 4; }

void hw_frame_log_move(hw_frame_log *log, hw_frame *frames, hw_fit *shortlists, uint32_t capacity)
{
    uint32_t ahead = (uint32_t)hw_clamp((int32_t)(log->measured - log->frame), 0, (int32_t)capacity / 4);
    if (log->known > capacity - capacity / 4) log->known = capacity - capacity / 4;
    for (uint32_t frame = log->frame - log->known; frame != log->frame + ahead; frame++)
        hw_copy_bytes(&frames[frame & (capacity - 1u)], hw_frame_log_at(log, frame), sizeof *frames);
    for (uint32_t frame = log->frame - log->known; HW_NEEDS_SHORTLISTS && frame != log->frame; frame++)
        hw_copy_bytes(&shortlists[(frame & (capacity - 1u)) * log->shortlist], hw_frame_log_shortlist(log, frame),
                      log->shortlist * sizeof *shortlists);
    log->shortlists = shortlists;
    log->frames = frames;
    log->capacity = capacity;
}

void hw_frame_log_hear(hw_frame_log *log, const int16_t *samples, size_t count)
{
    while (count) {
        size_t left = log->frame_step - log->samples, taken = count < left ? count : left;
        uint32_t swing = log->swing;
        int32_t last = log->last_sample;
        for (size_t i = (0u - log->samples) % STRIDE; i < taken; i += STRIDE) {
            int32_t step = samples[i] - last;
            swing += (uint32_t)(step < 0 ? -step : step);
            last = samples[i];
        }
        log->last_sample = (int16_t)last;
        log->swing = swing;
        log->samples += (uint32_t)taken;
        samples += taken;
        count -= taken;
        if (taken < left) return;
        hw_frame_log_at(log, log->measured++)->level = (uint8_t)(hw_log2_q8(swing) >> 5);
        log->swing = log->samples = 0;
    }
}

uint8_t hw_frame_log_add(hw_frame_log *log, hw_frame entry, uint16_t duration)
{
    uint8_t peak = 0;
    for (; duration; duration--) {
        /* The stream's last frame may be too short to have been measured, and then has the level of the one before. */
        entry.level = hw_frame_log_at(log, log->frame - ((int32_t)(log->measured - log->frame) <= 0))->level;
        *hw_frame_log_at(log, log->frame++) = entry;
        if (HW_NEEDS_SHORTLISTS && duration > 1)
            hw_copy_bytes(hw_frame_log_shortlist(log, log->frame), hw_frame_log_shortlist(log, log->frame - 1),
                          log->shortlist * sizeof(hw_fit));
        if (entry.level > peak) peak = entry.level;
        log->known += log->known < most_known(log);
    }
    return peak;
}

void hw_frame_log_forget(hw_frame_log *log, uint16_t duration)
{
    uint32_t oldest = log->frame - log->known, spare = most_known(log) - log->known;
    /* Each frame counts with the lowest level of three frames of speech in a row, so that a click does not count. */
    for (uint32_t frame = oldest; frame + spare - oldest < duration && frame + 3 - oldest <= log->known; frame++) {
        uint8_t level = UINT8_MAX;
        for (uint32_t i = 0; i < 3; i++) {
            const hw_frame *entry = hw_frame_log_at(log, frame + i);
            level = !entry->phone ? 0 : entry->level < level ? entry->level : level;
        }
        if (level <= log->forgotten_level) continue;
        log->forgotten_level = level;
        log->forgotten_frame = frame;
    }
}

uint8_t hw_frame_log_ahead(const hw_frame_log *log, uint16_t count)
{
    uint8_t peak = 0;
    for (uint32_t frame = log->frame; count && (int32_t)(log->measured - frame) > 0; frame++, count--)
        if (hw_frame_log_at(log, frame)->level > peak) peak = hw_frame_log_at(log, frame)->level;
    return peak;
}

int hw_frame_log_reaches(const hw_frame_log *log, uint32_t frame) { return log->frame - frame <= log->known; }

static int32_t higher(int32_t a, int32_t b) { return a > b ? a : b; }

void hw_frame_log_survey(const hw_frame_log *log, uint32_t from, uint32_t to, int32_t level, const uint8_t *phone_set,
                         hw_survey *sums)
{
    int32_t phone = -1, run = 0, foreign = 0, is_foreign = 0;
    hw_zero(sums, sizeof *sums);
    if (!log->known) return;
    if (!hw_frame_log_reaches(log, from)) from = log->frame - log->known;
    for (uint32_t frame = from; (int32_t)(to - frame) > 0; frame++) {
        const hw_frame *entry = hw_frame_log_at(log, frame);
        int32_t its_level = entry->level, speech = entry->speech;
        if (!sums->frames++ || its_level < sums->dip) sums->dip = its_level;
        if (its_level > sums->peak) sums->peak = its_level;
        sums->speech += speech;
        sums->loud_speech += (16 * speech) >> hw_clamp((level - its_level) >> 2, 0, 12);
        sums->cost += entry->cost;
        sums->active += entry->active;
        run = higher(0, run + entry->llr);
        if (run > sums->worst_run) sums->worst_run = run;
        /* A phone lasts for several frames, so what depends on it alone is worked out where it starts. */
        if (entry->phone != phone) {
            phone = entry->phone;
            uint8_t bit = (uint8_t)(1 << (phone & 7));
            sums->phones += phone != 0;
            sums->heard[phone >> 3] |= bit;
            is_foreign = phone && phone_set && !(phone_set[phone >> 3] & bit);
            if (!is_foreign) foreign = 0;
            if (phone && sums->frames - sums->silent == 1) sums->first_spoken = frame;
        }
        if (is_foreign) {
            sums->foreign++;
            foreign += speech;
            if (foreign > sums->worst_foreign) sums->worst_foreign = foreign;
        }
        if (phone) {
            sums->last_spoken = frame;
            if (its_level > sums->spoken_peak) sums->spoken_peak = its_level;
        } else {
            sums->silent++;
            sums->silent_level += its_level;
        }
    }
}

int32_t hw_survey_missing(const hw_survey *survey, const uint8_t *phone_set)
{
    int32_t missing = 0;
    for (size_t i = 0; i < sizeof survey->heard; i++)
        for (int unheard = phone_set[i] & ~survey->heard[i]; unheard; unheard &= unheard - 1) missing++;
    return missing;
}
