/* Runs the network's residual blocks, in integers. hearwood.h has their formats. */
#include "residual.h"

#include "../base/simd.h"

static size_t larger(size_t a, size_t b) { return a > b ? a : b; }

void hw_residual_lay_out(hw_residual_blocks *blocks, const hw_network_config *config, hw_arena *arena)
{
    size_t widest = larger(config->width, config->direct.inputs);
    blocks->config = config;
    blocks->states = hw_take(arena, config->block_count, sizeof(hw_block_state));
    for (size_t i = 0; i < config->block_count; i++) {
        const hw_residual *block = &config->blocks[i];
        hw_block_state unused, *state = blocks->states ? &blocks->states[i] : &unused;
        state->past = hw_ring_take(arena, config->width, block->taps, block->stride);
        state->output = hw_take(arena, config->width, sizeof(int16_t));
        state->wait = (uint16_t)(i % block->period);
        widest = larger(widest, block->expand.outputs);
    }
    /* Inputs and outputs go in pairs, so an odd count has one more. */
    blocks->features = hw_take(arena, config->direct.inputs + 1u, sizeof(int16_t));
    blocks->filtered = hw_take(arena, config->width + 1u, sizeof(int16_t));
    blocks->hidden = hw_take(arena, widest + 1, sizeof(int16_t));
    blocks->sums = hw_take(arena, widest + 1, sizeof(int32_t));
    blocks->scratch = hw_take(arena, HW_MULTIPLY_SCRATCH(widest), sizeof(int32_t));
}

static inline int16_t saturate(int32_t value)
{
    return (int16_t)hw_clamp(value, -HW_MAX_ACTIVATION, HW_MAX_ACTIVATION);
}

/* Leaves sum(weight * input) in `sums`. Most rectified inputs are 0, so only the weights of the others are read. */
HW_VECTORISED static void multiply(const hw_residual_blocks *blocks, const hw_matrix *matrix, const int16_t *in)
{
    size_t outputs = matrix->outputs + matrix->outputs % 2u;
    size_t done = hw_simd_multiply(matrix, in, blocks->scratch, blocks->sums);
    int32_t *restrict sums = blocks->sums, excess = 0;
    const int8_t *row = matrix->tiles;
    for (size_t o = done; o < outputs; o++) sums[o] = 0;
    for (size_t i = 0; done < outputs && i < matrix->inputs; i += 2, row += 2 * outputs) {
        int32_t a = in[i], b = in[i + 1];
        if (!(a | b)) continue;
        excess += 128 * (a + b);
        for (size_t o = done; o < outputs; o += 2) {
            sums[o] += a * (uint8_t)row[2 * o] + b * (uint8_t)row[2 * o + 2];
            sums[o + 1] += a * row[2 * o + 1] + b * row[2 * o + 3];
        }
    }
    for (size_t o = done; o < outputs; o += 2) sums[o] -= excess;
}

/* The depthwise convolution: filters each value over its own past, with rounding. */
HW_VECTORISED static void filter(const hw_residual_blocks *blocks, const hw_residual *block, const hw_ring *ring,
                                 int16_t *restrict out)
{
    int32_t *restrict sums = blocks->sums;
    size_t width = ring->width;
    for (size_t i = 0; i < width; i++) sums[i] = 2048;
    for (size_t tap = 0; tap < block->taps; tap++) {
        const int16_t *past = hw_ring_row(ring, (block->taps - 1 - tap) * block->stride);
        const int16_t *weights = block->filter_q12 + tap * width;
        for (size_t i = hw_simd_add_products(past, weights, sums, width); i < width; i++)
            sums[i] += (int32_t)past[i] * weights[i];
    }
    for (size_t i = 0; i < width; i++) out[i] = saturate(sums[i] >> 12);
}

/* Turns a matrix's sums into its outputs, none of which is below `least`. */
HW_VECTORISED static void finish(const hw_matrix *matrix, const int32_t *sums, int32_t least, int16_t *restrict out)
{
    const int32_t *bias = matrix->bias;
    const uint8_t *shift = matrix->shift;
    for (size_t i = 0, count = matrix->outputs; i < count; i++)
        out[i] = (int16_t)hw_clamp((sums[i] + bias[i]) >> shift[i], least, HW_MAX_ACTIVATION);
}

HW_VECTORISED static void add(const int16_t *a, const int16_t *b, int16_t *out, size_t width)
{
    for (size_t i = 0; i < width; i++) out[i] = saturate(a[i] + b[i]);
}

void hw_residual_run(hw_residual_blocks *blocks, int16_t *row, int started)
{
    const hw_network_config *config = blocks->config;
    if (config->direct.inputs) {
        multiply(blocks, &config->direct, blocks->features);
        finish(&config->direct, blocks->sums, -HW_MAX_ACTIVATION, blocks->hidden);
        add(row, blocks->hidden, row, config->width);
    }
    for (size_t i = 0; i < config->block_count; i++) {
        const hw_residual *block = &config->blocks[i];
        hw_block_state *state = &blocks->states[i];
        hw_ring *ring = &state->past;
        hw_copy(hw_ring_turn(ring), row, config->width);
        if (!started) hw_ring_fill(ring);
        filter(blocks, block, ring, blocks->filtered);
        if (!state->wait) {
            multiply(blocks, &block->expand, blocks->filtered);
            finish(&block->expand, blocks->sums, 0, blocks->hidden);
            multiply(blocks, &block->project, blocks->hidden);
            finish(&block->project, blocks->sums, -HW_MAX_ACTIVATION, state->output);
            state->wait = block->period;
        }
        state->wait--;
        add(blocks->filtered, state->output, row, config->width);
    }
}
