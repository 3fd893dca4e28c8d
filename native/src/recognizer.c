/* The driver of the stages: takes samples through the front end and each transform, and into the decoder. */
#include "hearwood_recognizer.h"

#include "base/fixed.h"

struct hw_recognizer {
    const hw_recognizer_config *config;
    void **states;  /* the front end's, and then each transform's */
    hw_decoder *decoder;
    hw_watcher *watcher;
    void *context;
    size_t drained; /* at the end of the stream, how many stages have given all that they held */
};

static size_t lay_out(void *state, const hw_recognizer_config *config)
{
    hw_arena arena = {state, 0};
    hw_recognizer *self = hw_take(&arena, 1, sizeof(hw_recognizer));
    void **states = hw_take(&arena, 1u + config->transform_count, sizeof(void *));
    void *piece = hw_take(&arena, 1, config->frontend->size(config->frontend_config));
    if (self) config->frontend->init(states[0] = piece, config->frontend_config);
    for (size_t i = 0; i < config->transform_count; i++) {
        const hw_stage *stage = &config->transforms[i];
        piece = hw_take(&arena, 1, stage->functions->size(stage->config));
        if (self) stage->functions->init(states[1 + i] = piece, stage->config);
    }
    piece = hw_take(&arena, 1, hw_decoder_size(config->decoder));
    if (self) {
        self->config = config;
        self->states = states;
        self->decoder = hw_decoder_init(piece, config->decoder);
    }
    return arena.used;
}

size_t hw_recognizer_size(const hw_recognizer_config *config) { return lay_out(NULL, config); }

hw_recognizer *hw_recognizer_init(void *state, size_t size, const hw_recognizer_config *config)
{
    if (!state || size < hw_recognizer_size(config)) return NULL;
    lay_out(state, config);
    return state;
}

static inline void tell(const hw_recognizer *self, size_t stage, const hw_unit *unit)
{
    if (self->watcher) self->watcher(self->context, stage, unit);
}

/* Takes what `stage` gave through the stages after it. */
static const hw_result *pass_on(hw_recognizer *self, size_t stage, const hw_unit *unit)
{
    const hw_recognizer_config *config = self->config;
    for (;; stage++) {
        tell(self, stage, unit);
        if (!unit) return NULL;
        if (stage == config->transform_count) break;
        unit = config->transforms[stage].functions->push(self->states[stage + 1], unit);
    }
    const hw_result *result = hw_decoder_push(self->decoder, unit);
    tell(self, stage + 1, NULL);
    return result;
}

size_t hw_recognizer_push(hw_recognizer *self, const int16_t *samples, size_t count, const hw_result **result)
{
    size_t taken = 0;
    *result = NULL;
    while (taken < count && !*result) {
        const hw_unit *frame;
        size_t more = self->config->frontend->push(self->states[0], samples + taken, count - taken, &frame);
        hw_decoder_hear(self->decoder, samples + taken, more);
        taken += more;
        *result = pass_on(self, 0, frame);
    }
    return taken;
}

const hw_result *hw_recognizer_drain(hw_recognizer *self)
{
    const hw_recognizer_config *config = self->config;
    const hw_result *result;
    while (self->drained <= config->transform_count) {
        size_t stage = self->drained;
        void *state = self->states[stage];
        const hw_unit *unit =
            stage ? config->transforms[stage - 1].functions->drain(state) : config->frontend->drain(state);
        if (!unit) self->drained++;
        if ((result = pass_on(self, stage, unit)) != NULL) return result;
    }
    result = hw_decoder_drain(self->decoder);
    tell(self, self->drained, NULL);
    return result;
}

const hw_result *hw_recognizer_partial(hw_recognizer *self) { return hw_decoder_partial(self->decoder); }

const hw_event *hw_recognizer_event(hw_recognizer *self) { return hw_decoder_event(self->decoder); }

void hw_recognizer_enable(hw_recognizer *self, uint16_t intent, int on)
{
    hw_decoder_enable(self->decoder, intent, on);
}

void hw_recognizer_set_threshold(hw_recognizer *self, uint16_t threshold_q15)
{
    hw_decoder_set_threshold(self->decoder, threshold_q15);
}

void hw_recognizer_wake(hw_recognizer *self) { hw_decoder_wake(self->decoder); }

void hw_recognizer_sleep(hw_recognizer *self) { hw_decoder_sleep(self->decoder); }

void hw_recognizer_watch(hw_recognizer *self, hw_watcher *watcher, void *context)
{
    self->watcher = watcher;
    self->context = context;
}

hw_decoder *hw_recognizer_decoder(hw_recognizer *self) { return self->decoder; }
