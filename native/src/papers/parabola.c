/* The parabola encoder, which appends second differences to the features. The first unit of a stream stands in for
 * those before it, and the last for those after it. */
#include "../scorer/ring.h"

typedef struct {
    const hw_parabola_config *config;
    hw_ring window;    /* 2 * span + 1 units, each as its features, then its codes, then its duration */
    uint16_t entered;  /* rows that have entered the window, counted up to `span` */
    uint16_t waiting;  /* units that have been pushed and not yet returned */
    int32_t *sums;     /* [fitted] */
    int16_t *features; /* [features + fitted] */
    hw_unit unit;
} parabola;

static size_t lay_out(void *state, const hw_parabola_config *config)
{
    hw_arena arena = {state, 0};
    parabola unused, *self = hw_take(&arena, 1, sizeof *self);
    if (!self) self = &unused;
    self->config = config;
    self->window = hw_ring_take(&arena, (uint16_t)(config->features + config->columns + 1),
                                (uint16_t)(2 * config->span + 1), 1);
    self->sums = hw_take(&arena, config->fitted, sizeof(int32_t));
    self->features = hw_take(&arena, (size_t)config->features + config->fitted, sizeof(int16_t));
    self->unit.features = self->features;
    return arena.used;
}

static size_t size(const void *config) { return lay_out(NULL, config); }

static void init(void *state, const void *config) { lay_out(state, config); }

/* factor * sum / divisor, to the nearest integer, with halves rounded up. The product itself may not fit 32 bits, so
 * the quotient and the remainder are multiplied apart. The caller shows that (factor + 1) * divisor fits. */
static int32_t scale(int32_t sum, int32_t factor, int32_t divisor)
{
    int32_t quotient = sum / divisor, remainder = sum % divisor;
    if (remainder < 0) {
        quotient--;
        remainder += divisor;
    }
    return factor * quotient + (factor * remainder + divisor / 2) / divisor;
}

/* Fits a * t^2 + b * t + c to each feature x over the n units of the window by least squares, and gives a * span^2 in
 * the features' own format. With tap(t) = n * t^2 - sum(t^2), the fit has a = sum(tap * x) / sum(tap * t^2).
 *
 * At the widest span, 16, the taps' magnitudes add up to less than 2^17, and features are below 2^12, so the sums fit.
 * The divisor is then 7,141,904, and 257 times that is below 2^31. */
static void fit(parabola *self, int16_t *bends)
{
    size_t fitted = self->config->fitted;
    int32_t span = self->config->span, n = 2 * span + 1, squares = span * (span + 1) * n / 3, divisor = 0;
    int32_t *sums = self->sums;
    for (size_t i = 0; i < fitted; i++) sums[i] = 0;
    for (int32_t t = -span; t <= span; t++) {
        const int16_t *x = hw_ring_row(&self->window, (size_t)(span - t));
        int16_t tap = (int16_t)(n * t * t - squares);
        divisor += tap * t * t;
        for (size_t i = 0; i < fitted; i++) sums[i] += (int32_t)tap * x[i];
    }
    for (size_t i = 0; i < fitted; i++) bends[i] = hw_feature(scale(sums[i], span * span, divisor));
}

/* Follows each new row of the window. Returns the unit in the window's centre, or NULL if the stream's first unit has
 * not reached the centre yet. */
static const hw_unit *advance(parabola *self)
{
    const hw_parabola_config *config = self->config;
    if (self->entered < config->span) {
        self->entered++;
        return NULL;
    }
    const int16_t *centre = hw_ring_row(&self->window, config->span);
    hw_copy(self->features, centre, config->features);
    fit(self, self->features + config->features);
    self->unit.codes = (const uint16_t *)(centre + config->features);
    self->unit.duration = self->unit.codes[config->columns];
    self->waiting--;
    return &self->unit;
}

static const hw_unit *push(void *state, const hw_unit *unit)
{
    parabola *self = state;
    const hw_parabola_config *config = self->config;
    int16_t *row = hw_ring_turn(&self->window);
    uint16_t *codes = (uint16_t *)(row + config->features);
    hw_copy(row, unit->features, config->features);
    for (size_t i = 0; i < config->columns; i++) codes[i] = unit->codes[i];
    codes[config->columns] = unit->duration;
    if (!self->entered) hw_ring_fill(&self->window);
    self->waiting++;
    return advance(self);
}

static const hw_unit *drain(void *state)
{
    parabola *self = state;
    const hw_unit *unit = NULL;
    while (self->waiting && !unit) {
        const int16_t *last = hw_ring_row(&self->window, 0);
        hw_copy(hw_ring_turn(&self->window), last, self->window.width);
        unit = advance(self);
    }
    return unit;
}

const hw_transform hw_parabola = {size, init, push, drain};
