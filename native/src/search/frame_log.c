#include "trail.h"

/* The meter adds up the steps between every fourth sample, which is cheap, and deaf to offsets and rumble. */
#define STRIDE 4

void hw_trail_lay_out(hw_trail *trail, const hw_verifier_config *config, hw_arena *arena)
{
    trail->config = config;
    trail->moments = hw_take(arena, config->memory, sizeof(hw_moment));
}

static hw_moment *moment_at(const hw_trail *trail, uint32_t frame)
{
    return &trail->moments[frame & (trail->config->memory - 1u)];
}

void hw_trail_hear(hw_trail *trail, const int16_t *samples, size_t count)
{
    while (count && trail->config->memory) {
        size_t left = trail->config->frame_step - trail->samples, taken = count < left ? count : left;
        uint32_t swing = trail->swing;
        int32_t last = trail->last;
        for (size_t i = (0u - trail->samples) % STRIDE; i < taken; i += STRIDE) {
            int32_t step = samples[i] - last;
            swing += (uint32_t)(step < 0 ? -step : step);
            last = samples[i];
        }
        trail->last = (int16_t)last;
        trail->swing = swing;
        trail->samples += (uint32_t)taken;
        samples += taken;
        count -= taken;
        if (taken < left) return;
        moment_at(trail, trail->metered++)->level = (uint8_t)(hw_log2_q8(swing) >> 5);
        trail->swing = trail->samples = 0;
    }
}

uint8_t hw_trail_note(hw_trail *trail, hw_moment moment, uint16_t duration)
{
    uint32_t memory = trail->config->memory;
    uint8_t peak = 0;
    for (; duration && memory; duration--) {
        /* The stream's last frame may be too short to have been measured. */
        moment.level = moment_at(trail, trail->frame - ((int32_t)(trail->metered - trail->frame) <= 0))->level;
        *moment_at(trail, trail->frame++) = moment;
        if (moment.level > peak) peak = moment.level;
        trail->known += trail->known < memory - memory / 4;
    }
    return peak;
}

uint8_t hw_trail_ahead(const hw_trail *trail, uint16_t count)
{
    uint8_t peak = 0;
    for (uint32_t frame = trail->frame; count && (int32_t)(trail->metered - frame) > 0; frame++, count--)
        if (moment_at(trail, frame)->level > peak) peak = moment_at(trail, frame)->level;
    return peak;
}

int hw_trail_reaches(const hw_trail *trail, uint32_t frame) { return trail->frame - frame <= trail->known; }

static int32_t higher(int32_t a, int32_t b) { return a > b ? a : b; }

void hw_trail_survey(const hw_trail *trail, uint32_t from, uint32_t to, int32_t level, const uint8_t *phone_set,
                     hw_survey *sums)
{
    uint8_t phone = 0;
    int32_t slip = 0, foreign = 0;
    hw_zero(sums, sizeof *sums);
    if (!trail->known) return;
    if (!hw_trail_reaches(trail, from)) from = trail->frame - trail->known;
    for (uint32_t frame = from; (int32_t)(to - frame) > 0; frame++) {
        const hw_moment *moment = moment_at(trail, frame);
        if (!sums->frames++ || moment->level < sums->dip) sums->dip = moment->level;
        sums->peak = higher(sums->peak, moment->level);
        sums->speech += moment->speech;
        sums->loud_speech += (16 * moment->speech) >> hw_clamp((level - moment->level) >> 2, 0, 12);
        sums->cost += moment->cost;
        sums->crowd += moment->crowd;
        slip = higher(0, slip + moment->slip);
        sums->worst_slip = higher(sums->worst_slip, slip);
        sums->phones += moment->phone && moment->phone != phone;
        phone = moment->phone;
        uint8_t bit = (uint8_t)(1 << (phone & 7));
        sums->heard[phone >> 3] |= bit;
        int is_foreign = phone && phone_set && !(phone_set[phone >> 3] & bit);
        sums->foreign += is_foreign;
        foreign = is_foreign ? foreign + moment->speech : 0;
        sums->worst_foreign = higher(sums->worst_foreign, foreign);
        if (phone) {
            if (sums->frames - sums->silent == 1) sums->first_spoken = frame;
            sums->last_spoken = frame;
            sums->spoken_peak = higher(sums->spoken_peak, moment->level);
        } else {
            sums->silent++;
            sums->silent_level += moment->level;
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
