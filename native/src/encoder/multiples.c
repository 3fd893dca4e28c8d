/* Fills the table of each feature's multiples, and walks the trees on it. */
#include "multiples.h"

/* Nodes with this many weights, and weights up to this size, as en-tiny has, get versions with the loops unrolled. */
#define UNROLLED_WIDTH 8
#define UNROLLED_MULTIPLES 4

static size_t row_count(const hw_trees_config *config) { return config->left + 1u + config->right; }

static size_t row_length(const hw_trees_config *config) { return config->features * (2u * config->multiples + 1); }

void hw_multiples_lay_out(hw_multiples *self, const hw_trees_config *config, hw_arena *arena)
{
    self->config = config;
    self->rows = hw_take(arena, 2 * row_count(config) * row_length(config), sizeof(int16_t));
    self->walking = hw_take(arena, config->trees, sizeof(uint16_t));
}

/* Writes each feature times -multiples to +multiples, to both copies of its row in the ring. */
static inline void fill(int16_t *restrict row, int16_t *restrict twin, const int16_t *features, size_t count,
                        int32_t multiples)
{
    for (const int16_t *end = features + count; features != end;) {
        int32_t feature = *features++, value = -multiples * feature;
#ifdef HW_LARGE
        for (int16_t i = 0; i < 2 * multiples; i++) row[i] = twin[i] = (int16_t)((int16_t)value + i * (int16_t)feature);
        row += 2 * multiples, twin += 2 * multiples;
        *row++ = *twin++ = (int16_t)-value;
#else
        for (int32_t times = -multiples; times <= multiples; times++, value += feature)
            *row++ = *twin++ = (int16_t)value;
#endif
    }
}

void hw_multiples_push(hw_multiples *self, const int16_t *features)
{
    const hw_trees_config *config = self->config;
    int16_t *row = self->rows + self->oldest * row_length(config), *twin = row + row_count(config) * row_length(config);
    if (config->multiples == UNROLLED_MULTIPLES)
        fill(row, twin, features, config->features, UNROLLED_MULTIPLES);
    else
        fill(row, twin, features, config->features, config->multiples);
    if (++self->oldest == row_count(config)) self->oldest = 0;
}

/* Adds to `sum` the multiples that a node names, which gives its dot product. */
static inline int32_t add_up(int32_t sum, const uint16_t *inputs, const int16_t *window, size_t width)
{
    for (size_t i = width; i; i--) {
#if defined(__mc68020__) && defined(__GNUC__)
        /* Places are below 2^15, so they index as words, and adda.w sign-extends the value that it adds. */
        int32_t place;
        __asm__("move.w (%[inputs])+,%[place]; adda.w (%[window],%[place].w*2),%[sum]"
                : [sum] "+a"(sum), [inputs] "+a"(inputs), [place] "=&d"(place)
                : [window] "a"(window), "m"(*(const int16_t(*)[])window)
                : "cc");
#else
        sum += window[*inputs++];
#endif
    }
    return sum;
}

#ifdef HW_LARGE

/* All trees go down a level together, so that the processor can overlap their dependent loads. Until a tree reaches a
 * leaf, its entry in `codes` is its node. */
static inline void walk(hw_multiples *self, const int16_t *window, uint16_t *codes, size_t width)
{
    const hw_trees_config *config = self->config;
    uint16_t *walking = self->walking;
    for (uint16_t tree = 0; tree < config->trees; tree++) walking[tree] = tree, codes[tree] = 0;
    for (size_t count = config->trees, left; count; count = left) {
        for (size_t i = left = 0; i < count; i++) {
            uint16_t tree = walking[i];
            size_t node = config->roots[tree] + codes[tree];
            int32_t sum = add_up(config->bias[node], config->inputs + node * width, window, width);
            int16_t child = config->children[2 * node + (sum > 0)];
            codes[tree] = (uint16_t)(child < 0 ? -1 - child : child);
            walking[left] = tree;
            left += child >= 0;
        }
    }
}

#else

static inline void walk(hw_multiples *self, const int16_t *window, uint16_t *codes, size_t width)
{
    const hw_trees_config *config = self->config;
    for (const uint32_t *root = config->roots, *end = root + config->trees; root != end; root++) {
        const uint16_t *inputs = config->inputs + *root * width;
        const int16_t *children = config->children + 2 * *root;
        const int32_t *bias = config->bias + *root;
        int32_t node = 0;
        do node = (children + 2 * node)[add_up(bias[node], inputs + (size_t)node * width, window, width) > 0];
        while (node >= 0);
        *codes++ = (uint16_t)(-1 - node);
    }
}

#endif

void hw_multiples_walk(hw_multiples *self, uint16_t *codes)
{
    const int16_t *window = self->rows + self->oldest * row_length(self->config);
    if (self->config->width == UNROLLED_WIDTH)
        walk(self, window, codes, UNROLLED_WIDTH);
    else
        walk(self, window, codes, self->config->width);
}
