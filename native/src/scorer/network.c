#include "scorer.h"

#include "needs.h"
#include "simd.h"

/* en-base's last layer is compiled with no loop. */
#define UNROLLED_INPUTS 128

void hw_scorer_lay_out(hw_scorer *scorer, const hw_scorer_config *config, hw_arena *arena)
{
    size_t widest = 0;
    scorer->config = config;
    scorer->rows = hw_take(arena, config->trees, sizeof(int8_t *));
    if (config->packed) hw_packed_lay_out(&scorer->packed, config, arena);
    if (HW_NEEDS_BLOCKS && config->block_count) hw_stack_lay_out(&scorer->stack, config, arena);
    scorer->rings = hw_take(arena, config->layer_count, sizeof(hw_ring));
    for (size_t i = 0; i < config->layer_count; i++) {
        const hw_layer *layer = &config->layers[i];
        hw_ring ring = hw_ring_take(arena, layer->inputs, layer->taps, layer->stride);
        if (scorer->rings) scorer->rings[i] = ring;
        if (layer->taps * (size_t)layer->inputs > widest) widest = layer->taps * (size_t)layer->inputs;
    }
    scorer->stacked = hw_take(arena, widest, sizeof(int16_t));
    scorer->places = hw_take(arena, widest, sizeof(uint32_t));
    scorer->costs = hw_take(arena, config->senones, sizeof(int16_t));
    scorer->durations = hw_take(arena, config->delay + 1u, sizeof(int16_t));
}

static inline int16_t rectify(int32_t value) { return (int16_t)hw_clamp(value, 0, HW_MAX_ACTIVATION); }

HW_VECTORISED static void sum_leaves(const hw_scorer *scorer, int16_t *restrict sums)
{
    const hw_scorer_config *config = scorer->config;
    size_t width = config->width, tree = 0;
    size_t done = hw_simd_sum_rows(scorer->rows, config->trees, sums, width);
    for (size_t i = done; i < width; i++) sums[i] = 0;
    for (; tree + 4 <= config->trees; tree += 4) {
        const int8_t *a = scorer->rows[tree], *b = scorer->rows[tree + 1];
        const int8_t *c = scorer->rows[tree + 2], *d = scorer->rows[tree + 3];
        for (size_t i = done; i < width; i++) sums[i] = (int16_t)(sums[i] + a[i] + b[i] + c[i] + d[i]);
    }
    for (; tree < config->trees; tree++) {
        const int8_t *row = scorer->rows[tree];
        for (size_t i = done; i < width; i++) sums[i] = (int16_t)(sums[i] + row[i]);
    }
    int32_t least = config->block_count ? -HW_MAX_ACTIVATION : 0;
    for (size_t i = 0; i < width; i++) sums[i] = (int16_t)hw_clamp(sums[i] + config->bias[i], least, HW_MAX_ACTIVATION);
}

static inline int32_t finish(const hw_layer *layer, size_t output, int32_t sum)
{
    return (sum + layer->bias[output]) >> layer->shift[output];
}

/* Most rectified inputs are 0, so only the weights of the others are read. */
HW_VECTORISED static void apply(const hw_scorer *scorer, const hw_layer *layer, int16_t *restrict out)
{
    const int16_t *in = scorer->stacked;
    uint32_t *places = scorer->places;
    size_t inputs = layer->taps * (size_t)layer->inputs, outputs = layer->outputs, count = 0;
    for (uint32_t i = 0; i < inputs; i++) {
        places[count] = i;
        count += in[i] != 0;
    }
    for (size_t first = 0; first < outputs; first += HW_STRIP) {
        size_t some = outputs - first < HW_STRIP ? outputs - first : HW_STRIP;
        int32_t sums[HW_STRIP];
        for (size_t o = 0; o < some; o++) sums[o] = 0;
        size_t done = some == HW_STRIP ? hw_simd_strip(layer->weights + first, outputs, in, places, count, sums) : 0;
        for (size_t i = done; i < count; i++) {
            const int16_t *row = layer->weights + places[i] * outputs + first;
            for (size_t o = 0; o < some; o++) sums[o] += (int32_t)in[places[i]] * row[o];
        }
        for (size_t o = 0; o < some; o++) out[first + o] = rectify(finish(layer, first + o, sums[o]));
    }
}

/* Runs the picked rows through all layers but the last. */
static void advance(hw_scorer *scorer)
{
    const hw_scorer_config *config = scorer->config;
    for (size_t i = 0; i < config->layer_count; i++) {
        const hw_layer *layer = &config->layers[i];
        hw_ring *ring = &scorer->rings[i];
        size_t width = layer->inputs;
        int16_t *row = hw_ring_turn(ring);
        if (i) {
            apply(scorer, layer - 1, row);
        } else {
            sum_leaves(scorer, row);
            if (HW_NEEDS_BLOCKS && config->block_count) hw_stack_run(&scorer->stack, row, scorer->started);
        }
        if (!scorer->started) hw_ring_fill(ring);
        for (size_t tap = 0; tap < layer->taps; tap++)
            hw_copy(scorer->stacked + tap * width, hw_ring_row(ring, (layer->taps - 1 - tap) * layer->stride), width);
    }
    int16_t *costs = scorer->costs;
    for (size_t i = config->senones; i; i--) *costs++ = HW_UNSCORED;
    hw_slide(scorer->durations, config->delay + 1u, 1);
}

uint16_t hw_scorer_push(hw_scorer *scorer, const hw_unit *unit)
{
    const hw_scorer_config *config = scorer->config;
    if (config->packed || !HW_NEEDS_UNPACKED) {
        hw_packed_score(&scorer->packed, unit->codes, scorer->costs);
        return unit->duration;
    }
    for (size_t i = 0; i < config->trees; i++)
        scorer->rows[i] = config->leaves + (config->first_row[i] + unit->codes[i]) * (size_t)config->width;
    hw_copy(scorer->stack.features, unit->features, config->direct.inputs);
    advance(scorer);
    scorer->started = 1;
    scorer->durations[config->delay] = (int16_t)unit->duration;
    if (scorer->held == config->delay) return (uint16_t)scorer->durations[0];
    scorer->held++;
    return 0;
}

uint16_t hw_scorer_drain(hw_scorer *scorer)
{
    if (!scorer->held || !HW_NEEDS_UNPACKED) return 0;
    /* The last unit stands in for those after it. In a stream shorter than the delay, none is ready at first. */
    do advance(scorer);
    while (!scorer->durations[0]);
    scorer->held--;
    return (uint16_t)scorer->durations[0];
}

HW_VECTORISED static int32_t score_by_layer(const hw_layer *layer, const int16_t *in, size_t senone)
{
    const int16_t *weights = layer->weights + senone * layer->inputs;
#ifdef HW_LARGE
    if (layer->inputs == UNROLLED_INPUTS) return finish(layer, senone, hw_simd_dot(weights, in, UNROLLED_INPUTS));
#endif
    return finish(layer, senone, hw_simd_dot(weights, in, layer->inputs));
}

static int32_t score_by_tables(const hw_scorer *scorer, size_t senone)
{
    const int8_t *const *row = scorer->rows;
    int32_t sum = 0;
    for (size_t i = scorer->config->trees; i; i--) sum += (*row++)[senone];
    return ((sum * scorer->config->gain_q8) >> 8) + scorer->config->bias[senone];
}

int16_t hw_scorer_compute(hw_scorer *scorer, uint16_t senone)
{
    const hw_scorer_config *config = scorer->config;
    if (!HW_NEEDS_UNPACKED) return 0;
    int32_t score = config->layer_count
                        ? score_by_layer(&config->layers[config->layer_count - 1], scorer->stacked, senone)
                        : score_by_tables(scorer, senone);
    return scorer->costs[senone] = (int16_t)-hw_clamp(score, -HW_MAX_COST, HW_MAX_COST);
}
