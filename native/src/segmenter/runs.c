/* The run segmenter merges consecutive units with equal codes into one segment. A run has at most 2^16 frames of
 * features below 2^12, so its sums fit 32 bits. */
#include "../base/fixed.h"

/* With `classes`, a segment's features describe three segments: the previous one, itself and the next. */
#define WINDOW 3

typedef struct {
    const hw_runs_config *config;
    int32_t *sums;            /* [features], of the open run */
    uint16_t *run_codes;      /* [columns] */
    uint16_t run_duration;    /* 0 if no run is open */
    int16_t *features;        /* [WINDOW][features], [WINDOW] durations, [WINDOW] classes */
    uint16_t *newest_codes;   /* of the last closed run */
    uint16_t newest_duration; /* of that run while it waits for the one after it; otherwise 0 */
    uint16_t *codes;
    hw_unit segment;
} runs;

static size_t lay_out(void *state, const hw_runs_config *config)
{
    hw_arena arena = {state, 0};
    runs unused, *self = hw_take(&arena, 1, sizeof(runs));
    if (!self) self = &unused;
    self->config = config;
    self->sums = hw_take(&arena, config->features, sizeof(int32_t));
    self->run_codes = hw_take(&arena, config->columns, sizeof(uint16_t));
    self->features = hw_take(&arena, WINDOW * (config->features + 2u), sizeof(int16_t));
    self->newest_codes = hw_take(&arena, config->columns, sizeof(uint16_t));
    self->codes = hw_take(&arena, config->columns, sizeof(uint16_t));
    self->segment.features = self->features;
    self->segment.codes = self->codes;
    return arena.used;
}

static size_t runs_size(const void *config) { return lay_out(NULL, config); }

static void runs_init(void *state, const void *config) { lay_out(state, config); }

static void copy_codes(const runs *self, uint16_t *to, const uint16_t *from)
{
    for (size_t i = 0; i < self->config->columns; i++) to[i] = from[i];
}

static void put_means(const runs *self, int16_t *out)
{
    int32_t duration = self->run_duration;
    for (size_t i = 0; i < self->config->features; i++)
        out[i] = (int16_t)(duration == 1 ? self->sums[i] : self->sums[i] / duration);
}

static const hw_unit *emit(runs *self, const uint16_t *codes, uint16_t duration)
{
    copy_codes(self, self->codes, codes);
    self->segment.duration = duration;
    return &self->segment;
}

/* Shifts the window by a segment. Its last place still holds the newest. */
static void advance(runs *self)
{
    size_t features = self->config->features;
    hw_slide(self->features, WINDOW * features, features);
    hw_slide(self->features + WINDOW * features, WINDOW, 1);
    hw_slide(self->features + WINDOW * (features + 1), WINDOW, 1);
}

/* Moves the open run into the window, and returns the segment that is now in its centre. */
static const hw_unit *enter_window(runs *self)
{
    const hw_runs_config *config = self->config;
    size_t features = config->features;
    int16_t *durations = self->features + WINDOW * features, *classes = durations + WINDOW;
    const hw_unit *centre = self->newest_duration ? emit(self, self->newest_codes, self->newest_duration) : NULL;
    advance(self);
    /* The first segment stands in for those before it. */
    for (size_t place = centre ? WINDOW - 1 : 0; place < WINDOW; place++) {
        put_means(self, self->features + place * features);
        durations[place] = hw_feature(256 * (int32_t)self->run_duration);
        classes[place] = config->classes[self->run_codes[0]];
    }
    copy_codes(self, self->newest_codes, self->run_codes);
    self->newest_duration = self->run_duration;
    return centre;
}

static const hw_unit *close_run(runs *self)
{
    const hw_unit *segment;
    if (self->config->classes) {
        segment = enter_window(self);
    } else {
        put_means(self, self->features);
        segment = emit(self, self->run_codes, self->run_duration);
    }
    self->run_duration = 0;
    return segment;
}

static int continues_run(const runs *self, const hw_unit *unit)
{
    for (size_t i = 0; i < self->config->columns; i++)
        if (unit->codes[i] != self->run_codes[i]) return 0;
    return (uint32_t)self->run_duration + unit->duration <= self->config->longest;
}

static const hw_unit *runs_push(void *state, const hw_unit *unit)
{
    runs *self = state;
    const hw_unit *segment = self->run_duration && !continues_run(self, unit) ? close_run(self) : NULL;
    for (size_t i = 0; i < self->config->features; i++) {
        int32_t total = unit->duration == 1 ? unit->features[i] : unit->features[i] * (int32_t)unit->duration;
        self->sums[i] = self->run_duration ? self->sums[i] + total : total;
    }
    copy_codes(self, self->run_codes, unit->codes);
    self->run_duration = (uint16_t)(self->run_duration + unit->duration);
    return segment;
}

static const hw_unit *runs_drain(void *state)
{
    runs *self = state;
    const hw_unit *segment = self->run_duration ? close_run(self) : NULL;
    if (segment || !self->newest_duration) return segment;
    advance(self);
    segment = emit(self, self->newest_codes, self->newest_duration);
    self->newest_duration = 0;
    return segment;
}

const hw_transform hw_runs = {runs_size, runs_init, runs_push, runs_drain};
