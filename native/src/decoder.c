/* The decoder ties three things together: the stream, the search of the present grammar, and the mode. */
#include "decoder.h"

/* Indexed by hw_decoder_config.mode. The modes that an export does not need are left out, so that they are not
 * linked. */
static const hw_mode *const modes[] = {
    &hw_utterances_mode,
    &hw_single_mode,
#if HW_NEEDS_KEYWORDS
    &hw_spot_mode,
    &hw_wake_mode,
#endif
};

static size_t lay_out(void *state, const hw_decoder_config *config)
{
    hw_arena arena = {state, 0};
    hw_decoder unused, *self = hw_take(&arena, 1, sizeof *self);
    const hw_mode *mode = modes[config->mode];
    if (!self) self = &unused;
    hw_stream_lay_out(&self->stream, config->model, &arena);
    self->mode = mode;
    self->mode_state = mode->lay_out ? mode->lay_out(config, &self->stream, &self->outbox, &arena) : NULL;
    self->grammar = hw_grammar_search_lay_out(config, &self->stream, &arena);
    return arena.used;
}

size_t hw_decoder_size(const hw_decoder_config *config) { return lay_out(NULL, config); }

hw_decoder *hw_decoder_init(void *state, const hw_decoder_config *config)
{
    hw_decoder *self = state;
    lay_out(state, config);
    if (self->mode->start) self->mode->start(self->mode_state, self->grammar);
    return self;
}

size_t hw_decoder_switch_size(const hw_decoder_config *config)
{
    hw_arena arena = {NULL, 0};
    hw_stream unused;
    hw_grammar_search_lay_out(config, &unused, &arena);
    return arena.used;
}

void hw_decoder_switch(hw_decoder *self, void *state, const hw_decoder_config *config)
{
    hw_arena arena = {state, 0};
    const hw_grammar_search *old = self->grammar;
    self->grammar = hw_grammar_search_lay_out(config, &self->stream, &arena);
    hw_grammar_search_take_over(self->grammar, old);
    if (self->mode->start) self->mode->start(self->mode_state, self->grammar);
}

void hw_decoder_hear(hw_decoder *self, const int16_t *samples, size_t count)
{
    hw_frame_log_hear(&self->stream.log, samples, count);
}

const hw_result *hw_decoder_push(hw_decoder *self, const hw_unit *unit)
{
    return hw_stream_push(&self->stream, unit) ? self->mode->step(self->mode_state, self->grammar) : NULL;
}

const hw_result *hw_decoder_drain(hw_decoder *self)
{
    while (hw_stream_drain(&self->stream)) {
        const hw_result *result = self->mode->step(self->mode_state, self->grammar);
        if (result) return result;
    }
    if (self->finished) return NULL;
    self->finished = 1;
    return self->mode->finish(self->mode_state, self->grammar);
}

const hw_result *hw_decoder_partial(hw_decoder *self) { return self->mode->result(self->mode_state, self->grammar); }

const hw_result *hw_decoder_alternative(hw_decoder *self, uint16_t rank)
{
    return self->grammar->running ? NULL : hw_decide_alternative(&self->grammar->decision, rank);
}

const hw_result *hw_decoder_rival(hw_decoder *self)
{
    return self->grammar->running ? NULL : hw_decide_rival(&self->grammar->decision);
}

const hw_event *hw_decoder_event(hw_decoder *self)
{
    if (!self->outbox.waiting) return NULL;
    self->outbox.waiting = 0;
    return &self->outbox.event;
}

void hw_decoder_enable(hw_decoder *self, uint16_t intent, int on)
{
    hw_grammar_search *grammar = self->grammar;
    hw_intents_enable(&grammar->decision.hypothesis.intents, intent, on, &grammar->search);
}

void hw_decoder_set_threshold(hw_decoder *self, uint16_t threshold_q15)
{
    self->grammar->decision.threshold_q15 = threshold_q15;
    self->grammar->search.widest = self->grammar->config->search.beam;
}

void hw_decoder_wake(hw_decoder *self)
{
    if (self->mode->wake) self->mode->wake(self->mode_state, self->grammar);
}

void hw_decoder_sleep(hw_decoder *self)
{
    if (self->mode->sleep) self->mode->sleep(self->mode_state, self->grammar);
}
