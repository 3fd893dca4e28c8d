/* The scorer of linear.h. It uses all that an hw_scorer may: it holds a unit back, works out a cost only when asked
 * for it, and lets the decoder rest. */
#include "linear.h"

typedef struct {
    const linear_config *config;
    int16_t seen[64];  /* the features that `steady` saw last */
    int16_t held[64];  /* those of the unit that waits for the next */
    int16_t sums[64];  /* those of the unit that is being scored, plus those of the next */
    uint16_t duration; /* of the unit that waits, or 0 */
} state;

static size_t linear_size(const void *config)
{
    (void)config;
    return sizeof(state);
}

static void linear_init(void *memory, const void *config) { *(state *)memory = (state){.config = config}; }

static uint16_t linear_push(void *memory, const hw_unit *unit, int16_t *costs)
{
    state *self = memory;
    uint16_t duration = self->duration;
    for (size_t i = 0; i < self->config->features; i++) {
        self->sums[i] = self->held[i] + unit->features[i];
        self->held[i] = unit->features[i];
    }
    self->duration = unit->duration;
    for (size_t i = 0; duration && i < self->config->senones; i++) costs[i] = HW_UNSCORED;
    return duration;
}

/* The last unit stands in for the one after it. */
static uint16_t linear_drain(void *memory, int16_t *costs)
{
    hw_unit last = {((state *)memory)->held, NULL, 0};
    return linear_push(memory, &last, costs);
}

/* 64 products of 13 and 7 bits stay below 2^26, so the shifted sum is within +-HW_MAX_COST. */
static int16_t linear_cost(void *memory, uint16_t senone)
{
    const state *self = memory;
    const int8_t *weights = self->config->weights + senone * self->config->features;
    int32_t sum = 0;
    for (size_t i = 0; i < self->config->features; i++) sum += weights[i] * self->sums[i];
    return (int16_t)(sum >> 13);
}

static int linear_steady(void *memory, const hw_unit *unit)
{
    state *self = memory;
    int same = 1;
    for (size_t i = 0; i < self->config->features; i++) {
        same &= self->seen[i] == unit->features[i];
        self->seen[i] = unit->features[i];
    }
    return same;
}

const hw_scorer linear = {linear_size, linear_init, linear_push, linear_drain, linear_cost, linear_steady};
