/* The tree encoder: each tree reads a window of units, and gives the code of the leaf that it reaches. A dense tree
 * reads the same inputs at all of its nodes, and a sparse one has inputs for each node.
 *
 * Inputs are below 2^12 and weights below 2^7, so a node's sum of 2^11 terms and a bias below 2^30 fits 32 bits. */
#include "gate.h"
#include "multiples.h"
#include "../base/needs.h"
#include "../base/simd.h"

typedef struct {
    const hw_trees_config *config;
    int16_t *window;    /* [left + 1 + right][features] */
    int16_t *durations; /* [1 + right]: of the window's units, from the centre on */
    int16_t *views;     /* [trees][width]: each dense tree's inputs, gathered from the window */
    int32_t *children;  /* [trees]: the node that each dense tree has reached, or -1 - code */
    uint16_t *codes;
    hw_gate gate;
    hw_multiples multiples;
    uint16_t held;      /* how many units have been pushed and not yet returned */
    uint8_t started;    /* the window has been filled from the first unit */
    hw_unit unit;
} trees;

static size_t window_length(const hw_trees_config *config)
{
    return (config->left + 1u + config->right) * (size_t)config->features;
}

static size_t lay_out(void *state, const hw_trees_config *config)
{
    hw_arena arena = {state, 0};
    trees unused, *self = hw_take(&arena, 1, sizeof(trees));
    if (!self) self = &unused;
    self->config = config;
    self->window = hw_take(&arena, window_length(config), sizeof(int16_t));
    self->durations = hw_take(&arena, 1u + config->right, sizeof(int16_t));
    self->views = hw_take(&arena, config->sparse ? 0 : config->trees * (size_t)config->width, sizeof(int16_t));
    self->children = hw_take(&arena, config->sparse ? 0 : config->trees, sizeof(int32_t));
    self->codes = hw_take(&arena, config->trees, sizeof(uint16_t));
    hw_gate_lay_out(&self->gate, config->steady ? config->features : 0, &arena);
    if (config->multiples) hw_multiples_lay_out(&self->multiples, config, &arena);
    return arena.used;
}

static size_t trees_size(const void *config) { return lay_out(NULL, config); }

static void trees_init(void *state, const void *config) { lay_out(state, config); }

/* Whether a categorical node's input is in the node's set, which its bias holds as bits. */
static inline size_t in_category(const hw_trees_config *config, size_t node, const int16_t *window)
{
    return ((uint32_t)config->bias[node] >> (window[config->category[node]] & 31)) & 1;
}

static inline int32_t add_products(int32_t sum, const int16_t *weights, const uint16_t *inputs, const int16_t *window,
                                   size_t width)
{
    for (size_t i = width; i; i--) {
#if defined(__mc68020__) && defined(__GNUC__)
        /* Places are below 2^15, so they need no widening. */
        int32_t place, product;
        __asm__("move.w (%[inputs])+,%[place]; move.w (%[weights])+,%[product]\n"
                "muls.w (%[window],%[place].w*2),%[product]; add.l %[product],%[sum]"
                : [sum] "+d"(sum), [inputs] "+a"(inputs), [weights] "+a"(weights), [place] "=&d"(place),
                  [product] "=&d"(product)
                : [window] "a"(window), "m"(*(const int16_t(*)[])window)
                : "cc");
#else
        sum += (int32_t)*weights++ * window[*inputs++];
#endif
    }
    return sum;
}

static inline uint16_t walk_sparse_tree(const hw_trees_config *config, size_t root, const int16_t *window,
                                        size_t width, int categories)
{
    const uint16_t *inputs = config->inputs + root * width;
    const int16_t *weights = config->weights + root * width, *children = config->children + 2 * root;
    const int32_t *bias = config->bias + root;
    int32_t node = 0;
    do {
        if (categories && config->category[root + (size_t)node] >= 0) {
            node = children[2 * (size_t)node + in_category(config, root + (size_t)node, window)];
        } else {
            size_t first = (size_t)node * width;
            int32_t sum = add_products(bias[node], weights + first, inputs + first, window, width);
            node = (children + 2 * node)[sum > 0];
        }
    } while (node >= 0);
    return (uint16_t)(-1 - node);
}

HW_APART static void walk_sparse(trees *self)
{
    const hw_trees_config *config = self->config;
    size_t width = config->width;
    int categories = HW_NEEDS_ALL_TREES && config->categories;
    uint16_t *code = self->codes;
    for (const uint32_t *root = config->roots, *end = root + config->trees; root != end; root++)
        *code++ = walk_sparse_tree(config, *root, self->window, width, categories);
}

/* Takes trees one level down, and returns whether any of them is still at a node. */
static inline int descend(trees *self, size_t first, size_t last)
{
    const hw_trees_config *config = self->config;
    size_t width = config->width;
    int walking = 0;
    for (size_t i = first; i < last; i++) {
        if (self->children[i] < 0) continue;
        size_t node = config->roots[i] + (size_t)self->children[i], side;
        const int16_t *view = self->views + i * width;
        if (config->categories && config->category[node] >= 0)
            side = in_category(config, node, self->window);
        else
            side = config->bias[node] + hw_simd_dot(config->weights + node * width, view, width) > 0;
        self->children[i] = config->children[2 * node + side];
        walking |= self->children[i] >= 0;
    }
    return walking;
}

/* All trees go down a level together, so that a processor can overlap their dependent loads. */
HW_VECTORISED static void walk_dense(trees *self)
{
    const hw_trees_config *config = self->config;
    const uint16_t *inputs = config->inputs;
    const int16_t *window = self->window;
    int16_t *restrict views = self->views;
    size_t total = config->trees;
    for (size_t i = 0, count = total * config->width; i < count; i++) views[i] = window[inputs[i]];
    for (size_t i = 0; i < total; i++) self->children[i] = 0;
    size_t done = config->categories ? 0 : hw_simd_walk(config, views, self->children);
    for (int walking = 1; walking;) walking = descend(self, done, total);
    for (size_t i = 0; i < total; i++) self->codes[i] = (uint16_t)(-1 - self->children[i]);
}

/* The gate reads the window's newest unit, so it opens before a new sound reaches the window's centre. */
static int is_steady(trees *self)
{
    const hw_trees_config *config = self->config;
    const int16_t *newest = self->window + window_length(config) - config->features;
    return config->steady && hw_gate_is_shut(&self->gate, newest, config->features, config->steady);
}

/* Returns the window's centre with its codes. While the gate is shut, those are the last codes again. */
static const hw_unit *encode(trees *self)
{
    const hw_trees_config *config = self->config;
    int walks = !is_steady(self);
    if (walks && config->multiples)
        hw_multiples_walk(&self->multiples, self->codes);
    else if (walks && config->sparse)
        walk_sparse(self);
    else if (walks && HW_NEEDS_ALL_TREES)
        walk_dense(self);
    self->unit.features = self->window + config->left * (size_t)config->features;
    self->unit.codes = self->codes;
    self->unit.duration = (uint16_t)self->durations[0];
    return &self->unit;
}

/* Shifts the window by a unit. The new unit has these features or, with NULL, repeats the newest. */
static void advance(trees *self, const int16_t *features)
{
    const hw_trees_config *config = self->config;
    int16_t *newest = self->window + window_length(config) - config->features;
    hw_slide(self->window, window_length(config), config->features);
    hw_slide(self->durations, 1u + config->right, 1);
    if (features) hw_copy(newest, features, config->features);
    if (config->multiples) hw_multiples_push(&self->multiples, newest);
}

static const hw_unit *trees_push(void *state, const hw_unit *unit)
{
    trees *self = state;
    const hw_trees_config *config = self->config;
    /* The first unit stands in for those before it. */
    for (size_t count = self->started ? 1 : config->left + 1u + config->right; count; count--)
        advance(self, unit->features);
    self->durations[config->right] = (int16_t)unit->duration;
    self->started = 1;
    if (self->held == config->right) return encode(self);
    self->held++;
    return NULL;
}

static const hw_unit *trees_drain(void *state)
{
    trees *self = state;
    if (!self->held) return NULL;
    /* In a stream shorter than the look-ahead, the first unit has not reached the window's centre, so it is moved
     * there. */
    if (self->started)
        for (size_t i = self->held; i < self->config->right; i++) advance(self, NULL);
    self->started = 0;
    self->held--;
    advance(self, NULL);
    return encode(self);
}

const hw_transform hw_trees = {trees_size, trees_init, trees_push, trees_drain};
