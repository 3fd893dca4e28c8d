/* Copies units between the runtime's stages and the arrays of a block, and checks them against their format. */
#include "blocks.h"

#include <string.h>

#include "../src/base/fixed.h"

hw_unit hw_block_unit(const hw_block *block, size_t row)
{
    hw_unit unit = {block->features + row * block->feature_count, block->codes + row * block->columns,
                    block->durations[row]};
    return unit;
}

static int append(hw_block *block, const hw_unit *unit)
{
    if (!unit) return 0;
    size_t row = block->count++;
    if (block->feature_count)
        memcpy(block->features + row * block->feature_count, unit->features, block->feature_count * sizeof(int16_t));
    if (block->columns) memcpy(block->codes + row * block->columns, unit->codes, block->columns * sizeof(uint16_t));
    block->durations[row] = unit->duration;
    return 1;
}

HW_VECTORISED static int within_bounds(const hw_unit *unit, size_t feature_count, size_t columns,
                                       const uint32_t *limits)
{
    int bad = !unit->duration;
    for (size_t i = 0; i < feature_count; i++)
        bad |= (unit->features[i] > HW_MAX_FEATURE) | (unit->features[i] < -HW_MAX_FEATURE);
    for (size_t i = 0; i < columns; i++) bad |= unit->codes[i] >= limits[i];
    return !bad;
}

int hw_unit_valid(const hw_unit *unit, size_t feature_count, size_t columns, const uint32_t *limits)
{
    return within_bounds(unit, feature_count, columns, limits);
}

int hw_block_valid(const hw_block *block, const uint32_t *limits)
{
    for (size_t row = 0; row < block->count; row++) {
        hw_unit unit = hw_block_unit(block, row);
        if (!within_bounds(&unit, block->feature_count, block->columns, limits)) return 0;
    }
    return 1;
}

void hw_frontend_run(const hw_frontend *stage, void *state, const int16_t *samples, size_t count, int last,
                     hw_block *out)
{
    for (size_t taken = 0; taken < count;) {
        const hw_unit *frame;
        taken += stage->push(state, samples + taken, count - taken, &frame);
        append(out, frame);
    }
    while (last && append(out, stage->drain(state))) continue;
}

void hw_transform_run(const hw_transform *stage, void *state, const hw_block *in, int last, hw_block *out)
{
    for (size_t row = 0; row < in->count; row++) {
        hw_unit unit = hw_block_unit(in, row);
        append(out, stage->push(state, &unit));
    }
    while (last && append(out, stage->drain(state))) continue;
}

/* Completes the row of costs that the scorer has just filled, if `duration` says that it has. */
static int append_costs(const hw_scorer *stage, void *state, uint16_t duration, hw_block *out)
{
    int16_t *costs = out->features + out->count * out->feature_count;
    if (!duration) return 0;
    for (size_t senone = 0; stage->cost && senone < out->feature_count; senone++)
        if (costs[senone] == HW_UNSCORED) costs[senone] = stage->cost(state, (uint16_t)senone);
    out->durations[out->count++] = duration;
    return 1;
}

void hw_scorer_run(const hw_scorer *stage, void *state, const hw_block *in, int last, hw_block *out, uint8_t *steady)
{
    size_t senones = out->feature_count;
    for (size_t row = 0; row < in->count; row++) {
        hw_unit unit = hw_block_unit(in, row);
        steady[row] = stage->steady && stage->steady(state, &unit);
        append_costs(stage, state, stage->push(state, &unit, out->features + out->count * senones), out);
    }
    while (last && stage->drain &&
           append_costs(stage, state, stage->drain(state, out->features + out->count * senones), out))
        continue;
}
