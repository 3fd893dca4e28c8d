/* The scorer that adds up a vector for each tree's leaf, and passes the sum through residual blocks and layers. */
#include "../base/needs.h"
#include "../base/simd.h"
#include "residual.h"
#include "steady.h"

/* A last layer with this many inputs, as en-base has, gets a version with the dot product unrolled. */
#define UNROLLED_INPUTS 128

typedef struct {
    hw_last_codes last;  /* must come first; see steady.h */
    const hw_network_config *config;
    const hw_layer *output_layer;
    const int8_t **rows; /* [trees]: the leaf vectors that the codes picked */
    hw_residual_blocks blocks;
    hw_ring *rings;      /* [layer_count]: each layer's past inputs */
    int16_t *taps;       /* the inputs of the layer that runs next, side by side */
    uint32_t *places;    /* the indices of those inputs that are not 0 */
    int16_t *durations;  /* [delay + 1]: of the units that are held back, the oldest first */
    uint16_t held;       /* how many those are */
    uint8_t started;
} network;

static size_t lay_out(void *state, const hw_network_config *config)
{
    hw_arena arena = {state, 0};
    network unused, *self = hw_take(&arena, 1, sizeof *self);
    size_t widest = 0;
    if (!self) self = &unused;
    self->config = config;
    self->output_layer = &config->layers[config->layer_count - 1];
    hw_last_codes_lay_out(&self->last, config->trees, &arena);
    self->rows = hw_take(&arena, config->trees, sizeof(int8_t *));
    if (HW_NEEDS_BLOCKS && config->block_count) hw_residual_lay_out(&self->blocks, config, &arena);
    self->rings = hw_take(&arena, config->layer_count, sizeof(hw_ring));
    for (size_t i = 0; i < config->layer_count; i++) {
        const hw_layer *layer = &config->layers[i];
        hw_ring ring = hw_ring_take(&arena, layer->inputs, layer->taps, layer->stride);
        if (self->rings) self->rings[i] = ring;
        if (layer->taps * (size_t)layer->inputs > widest) widest = layer->taps * (size_t)layer->inputs;
    }
    self->taps = hw_take(&arena, widest, sizeof(int16_t));
    self->places = hw_take(&arena, widest, sizeof(uint32_t));
    self->durations = hw_take(&arena, config->delay + 1u, sizeof(int16_t));
    return arena.used;
}

static size_t size(const void *config) { return lay_out(NULL, config); }

static void init(void *state, const void *config) { lay_out(state, config); }

static inline int16_t rectify(int32_t value) { return (int16_t)hw_clamp(value, 0, HW_MAX_ACTIVATION); }

/* Adds up the picked rows and the bias. The sum is rectified unless residual blocks follow. */
HW_VECTORISED static void sum_leaves(const network *self, int16_t *restrict sums)
{
    const hw_network_config *config = self->config;
    size_t width = config->width, tree = 0;
    size_t done = hw_simd_sum_rows(self->rows, config->trees, sums, width);
    for (size_t i = done; i < width; i++) sums[i] = 0;
    for (; tree + 4 <= config->trees; tree += 4) {
        const int8_t *a = self->rows[tree], *b = self->rows[tree + 1];
        const int8_t *c = self->rows[tree + 2], *d = self->rows[tree + 3];
        for (size_t i = done; i < width; i++) sums[i] = (int16_t)(sums[i] + a[i] + b[i] + c[i] + d[i]);
    }
    for (; tree < config->trees; tree++) {
        const int8_t *row = self->rows[tree];
        for (size_t i = done; i < width; i++) sums[i] = (int16_t)(sums[i] + row[i]);
    }
    int32_t least = config->block_count ? -HW_MAX_ACTIVATION : 0;
    for (size_t i = 0; i < width; i++) sums[i] = (int16_t)hw_clamp(sums[i] + config->bias[i], least, HW_MAX_ACTIVATION);
}

static inline int32_t finish(const hw_layer *layer, size_t output, int32_t sum)
{
    return (sum + layer->bias[output]) >> layer->shift[output];
}

/* Runs a hidden layer on `taps`. Most rectified inputs are 0, so only the weights of the others are read. */
HW_VECTORISED static void apply(const network *self, const hw_layer *layer, int16_t *restrict out)
{
    const int16_t *in = self->taps;
    uint32_t *places = self->places;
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

static inline int16_t as_cost(int32_t score) { return (int16_t)-hw_clamp(score, -HW_MAX_COST, HW_MAX_COST); }

/* Runs the last layer for as many senones as the processor does quickly. The rest wait until they are asked for. */
HW_VECTORISED static void score_quickly(const network *self, int16_t *restrict costs)
{
    const hw_layer *layer = self->output_layer;
    size_t senones = layer->outputs, done = 0, some;
    do {
        int32_t sums[HW_STRIP];
        size_t wanted = senones - done < HW_STRIP ? senones - done : HW_STRIP;
        some = hw_simd_dots(layer->weights + done * layer->inputs, wanted, self->taps, layer->inputs, sums);
        for (size_t i = 0; i < some; i++) costs[done + i] = as_cost(finish(layer, done + i, sums[i]));
        done += some;
    } while (some);
    for (; done < senones; done++) costs[done] = HW_UNSCORED;
}

/* Runs the picked rows through the blocks and the layers. */
static void advance(network *self, int16_t *costs)
{
    const hw_network_config *config = self->config;
    for (size_t i = 0; i < config->layer_count; i++) {
        const hw_layer *layer = &config->layers[i];
        hw_ring *ring = &self->rings[i];
        size_t width = layer->inputs;
        int16_t *row = hw_ring_turn(ring);
        if (i) {
            apply(self, layer - 1, row);
        } else {
            sum_leaves(self, row);
            if (HW_NEEDS_BLOCKS && config->block_count) hw_residual_run(&self->blocks, row, self->started);
        }
        if (!self->started) hw_ring_fill(ring);
        for (size_t tap = 0; tap < layer->taps; tap++)
            hw_copy(self->taps + tap * width, hw_ring_row(ring, (layer->taps - 1 - tap) * layer->stride), width);
    }
    score_quickly(self, costs);
    hw_slide(self->durations, config->delay + 1u, 1);
}

static uint16_t push(void *state, const hw_unit *unit, int16_t *costs)
{
    network *self = state;
    const hw_network_config *config = self->config;
    for (size_t i = 0; i < config->trees; i++)
        self->rows[i] = config->leaves + (config->first_row[i] + unit->codes[i]) * (size_t)config->width;
    hw_copy(self->blocks.features, unit->features, config->direct.inputs);
    advance(self, costs);
    self->started = 1;
    self->durations[config->delay] = (int16_t)unit->duration;
    if (self->held == config->delay) return (uint16_t)self->durations[0];
    self->held++;
    return 0;
}

static uint16_t drain(void *state, int16_t *costs)
{
    network *self = state;
    if (!self->held) return 0;
    /* The last unit stands in for those after it. In a stream shorter than the delay, none is ready at first. */
    do advance(self, costs);
    while (!self->durations[0]);
    self->held--;
    return (uint16_t)self->durations[0];
}

HW_VECTORISED static int16_t cost(void *state, uint16_t senone)
{
    const network *self = state;
    const hw_layer *layer = self->output_layer;
    const int16_t *weights = layer->weights + senone * (size_t)layer->inputs;
#ifdef HW_LARGE
    int32_t sum = layer->inputs == UNROLLED_INPUTS ? hw_simd_dot(weights, self->taps, UNROLLED_INPUTS)
                                                   : hw_simd_dot(weights, self->taps, layer->inputs);
#else
    int32_t sum = hw_simd_dot(weights, self->taps, layer->inputs);
#endif
    return as_cost(finish(layer, senone, sum));
}

const hw_scorer hw_network = {size, init, push, drain, cost, hw_codes_are_steady};
