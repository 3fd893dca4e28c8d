/* The decoder runs two searches on the same scores: the grammar, and a background loop that fits any speech.
 * This file drives them in each mode. */
#include "decoder.h"

#define FORCING 6
#define FEWEST_REPEATS 2

static int spots(const hw_decoder_config *config) { return HW_NEEDS_KEYWORDS && config->mode == HW_SPOT; }

static int wakes(const hw_decoder_config *config) { return HW_NEEDS_KEYWORDS && config->mode == HW_WAKE; }

static size_t lay_out(void *state, const hw_decoder_config *config)
{
    hw_arena arena = {state, 0};
    hw_decoder unused, *self = hw_take(&arena, 1, sizeof(hw_decoder));
    if (!self) self = &unused;
    self->config = config;
    hw_scorer_lay_out(&self->scorer, &config->scorer, &arena);
    hw_search_lay_out(&self->grammar, &config->grammar, &self->scorer, &self->meter, &arena);
    hw_background_lay_out(&self->background, config, &self->scorer, &self->meter, &arena);
    if (wakes(config)) hw_search_lay_out(&self->waking.search, &config->wake.search, &self->scorer, &self->meter, &arena);
    hw_reader_lay_out(&self->reader, config, &self->grammar.history, &arena);
    hw_trail_lay_out(&self->trail, &config->verifier, &arena);
    self->meanings = hw_take(&arena, config->labels.slots, sizeof(uint32_t));
    self->margins = hw_take(&arena, config->labels.slots, sizeof(uint16_t));
    self->codes = hw_take(&arena, config->scorer.trees, sizeof(uint16_t));
    return arena.used;
}

size_t hw_decoder_size(const hw_decoder_config *config) { return lay_out(NULL, config); }

hw_decoder *hw_decoder_init(void *state, const hw_decoder_config *config)
{
    hw_decoder *self = state;
    lay_out(state, config);
    hw_search_clear(&self->grammar);
    hw_meter_earn(&self->meter, config->allowance, HW_RESERVE);
    hw_background_start(&self->background);
    if (wakes(config)) hw_search_clear(&self->waking.search);
    return self;
}

static const hw_result *end_utterance(hw_decoder *self)
{
    hw_search *search = &self->grammar;
    hw_token nothing = {0, 0, {0, 0, HW_NONE}, HW_NONE};
    int unfinished = (hw_search_best_flags(search) & (HW_SILENT | HW_MAY_END)) == HW_SILENT;
    self->running = 0;
    hw_search_make_room(search);
    hw_search_finish(search);
    const hw_token *best = search->active.count ? hw_search_best(search) : &nothing;
    const hw_result *result = hw_verdict_on(self, search->end_count ? search->ends : best, search->end_count != 0);
    hw_verdict_pay(self);
    if (result->status == HW_ACCEPTED) self->accepted = search->frame;
    if (result->status == HW_ACCEPTED && wakes(self->config)) hw_wake_obeyed(self);
    if (result->status == HW_ACCEPTED || result->status == HW_TOO_LONG) return result;
    /* The best path of all, finished or not, says best why the sentence failed. */
    if (unfinished && hw_search_has_words(search)) return hw_verdict_on(self, best, 0);
    if (unfinished && !self->hearing.heard) self->reader.result.status = HW_NO_SPEECH;
    return result;
}

void hw_begin_utterance(hw_decoder *self)
{
    hw_search_clear(&self->grammar);
    hw_endpoint_move_origin(self);
    self->since = self->accepted;
    self->hearing.heard = 0;
    self->running = 1;
}

/* Returns 0 if its history is full. */
static int search_grammar(hw_decoder *self, uint16_t duration, int32_t background_cost)
{
    const hw_decoder_config *config = self->config;
    hw_search *search = &self->grammar;
    int has_room = hw_search_make_room(search);
    if (!search->active.count || spots(config)) hw_search_seed(search);
    search->filler = background_cost + config->filler_cost;
    /* With rejection off, any speech must end in a sentence, so the beam is wide until one can end. */
    if (!config->threshold_q15)
        search->widest = config->grammar.beam * (self->hearing.heard && search->spared == HW_NONE ? FORCING : 1);
    int32_t grammar_cost = hw_search_step(search, duration);
    search->deficit -= (uint32_t)background_cost;
    hw_endpoint_hear(self, duration, background_cost, grammar_cost);
    return has_room;
}

/* While a command is awaited, a sound with no words in it is no utterance. */
static const hw_result *worth_returning(const hw_decoder *self, const hw_result *result)
{
    return wakes(self->config) && !result->word_count && result->status != HW_TOO_LONG ? NULL : result;
}

/* Takes each search that is running through the unit that the scorer holds. Returns 0 if the grammar's history is full. */
static int search_all(hw_decoder *self, uint16_t duration)
{
    const hw_decoder_config *config = self->config;
    int32_t background_cost = hw_background_step(&self->background, duration);
    if (wakes(config)) hw_wake_listen(self, duration, background_cost);
    if (!self->running && (!wakes(config) || self->waking.awake)) hw_begin_utterance(self);
    if (self->running) return search_grammar(self, duration, background_cost);
    self->grammar.frame += duration;
    hw_endpoint_hear(self, duration, background_cost, background_cost);
    return 1;
}

/* To the scorer and the background, it is as if the unit had been cut out. No keyword lasts through it. */
static void rest(hw_decoder *self, uint16_t duration)
{
    self->waking.search.frame += duration;
    if (wakes(self->config)) hw_search_clear(&self->waking.search);
    if (spots(self->config)) {
        self->running = 0;
        self->grammar.end_count = 0;
    }
    if (self->running)
        hw_search_rest(&self->grammar, duration);
    else
        self->grammar.frame += duration;
    hw_endpoint_rest(self, duration);
}

static const hw_result *step(hw_decoder *self, uint16_t duration)
{
    const hw_decoder_config *config = self->config;
    hw_search *search = &self->grammar;
    int has_room = 1;
    if (self->too_long) {
        search->frame += duration;
        return NULL;
    }
    hw_meter_earn(&self->meter, config->allowance, duration);
    if (self->resting)
        rest(self, duration);
    else
        has_room = search_all(self, duration);

    if (spots(config)) {
        if (!has_room) self->running = 0;
        return hw_spot_step(self, duration);
    }
    if (wakes(config)) hw_wake_wait(self, duration);
    if (!self->running || (wakes(config) && !self->waking.awake)) return NULL;
    if (self->hearing.quiet >= config->short_pause && !hw_search_has_words(search)) hw_endpoint_move_origin(self);
    if (config->mode == HW_SINGLE) {
        self->too_long = !has_room;
        return NULL;
    }
    return !has_room || hw_endpoint_reached(self) ? worth_returning(self, end_utterance(self)) : NULL;
}

void hw_decoder_hear(hw_decoder *self, const int16_t *samples, size_t count)
{
    hw_trail_hear(&self->trail, samples, count);
}

/* Returns whether `codes` differ from `last`, which they replace. */
static int codes_change(uint16_t *last, const uint16_t *codes, size_t count)
{
    size_t same = 0;
    while (same < count && last[same] == codes[same]) same++;
    for (size_t i = same; i < count; i++) last[i] = codes[i];
    return same < count;
}

/* Many trees repeat their codes only for digital silence, or when their own gate has shut. */
static int may_rest(hw_decoder *self, const hw_unit *unit)
{
    const hw_decoder_config *config = self->config;
    if (!config->rest) return 0;
    self->repeats = codes_change(self->codes, unit->codes, config->scorer.trees)
                        ? 0
                        : hw_add_frames(self->repeats, unit->duration);
    int started = self->background.crowd != 0;
    return started && self->repeats >= FEWEST_REPEATS && self->repeats + self->hearing.quiet >= config->rest;
}

const hw_result *hw_decoder_push(hw_decoder *self, const hw_unit *unit)
{
    self->resting = (uint8_t)may_rest(self, unit);
    uint16_t duration = self->resting ? unit->duration : hw_scorer_push(&self->scorer, unit);
    return duration ? step(self, duration) : NULL;
}

const hw_result *hw_decoder_drain(hw_decoder *self)
{
    self->resting = 0;
    for (uint16_t duration; (duration = hw_scorer_drain(&self->scorer)) != 0;) {
        const hw_result *result = step(self, duration);
        if (result) return result;
    }
    if (self->drained) return NULL;
    self->drained = 1;
    if (self->config->mode == HW_SINGLE) return end_utterance(self);
    if (spots(self->config)) return hw_spot_finish(self);
    if (wakes(self->config)) hw_wake_finish(self);
    int silent = !hw_search_has_words(&self->grammar) && hw_search_best_flags(&self->grammar);
    if (!self->running || (silent && !self->hearing.heard)) return NULL;
    const hw_result *result = end_utterance(self);
    return result->status != HW_NO_SPEECH ? worth_returning(self, result) : NULL;
}

const hw_result *hw_decoder_partial(hw_decoder *self)
{
    const hw_token *best = hw_search_best(&self->grammar);
    if (spots(self->config) || (wakes(self->config) && !self->waking.awake)) return NULL;
    return self->running && best ? hw_verdict_on(self, best, 0) : NULL;
}

const hw_event *hw_decoder_event(hw_decoder *self)
{
    if (!self->waking.announced) return NULL;
    self->waking.announced = 0;
    return &self->waking.event;
}
