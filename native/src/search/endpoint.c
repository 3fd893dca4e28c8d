/* Follows speech and silence, and says where an utterance ends. */
#include "decoder.h"

/* Against silence, a spoken word gains at least this much, and a knock or a distant voice usually less. */
#define SPEECH (24 * 32)
#define RISE 12 /* levels, which is 9 dB */
#define LARGEST 0x1000000

void hw_endpoint_move_origin(hw_decoder *self)
{
    self->hearing.origin = self->grammar.deficit;
    self->hearing.origin_frame = self->grammar.frame;
    self->hearing.sound = 0;
    self->hearing.peak = 0;
}

static int8_t quarters(int32_t cost, int32_t low, uint16_t duration)
{
    return (int8_t)hw_clamp(((duration > 1 ? cost / duration : cost) + 4) >> 3, low, INT8_MAX);
}

void hw_endpoint_hear(hw_decoder *self, uint16_t duration, int32_t background_cost, int32_t grammar_cost)
{
    const hw_verifier_config *verifier = &self->config->verifier;
    const hw_background *background = &self->background;
    const hw_graph *loop = &self->config->background.graph;
    hw_hearing *hearing = &self->hearing;
    int32_t speech = hw_scorer_cost(&self->scorer, 0) + loop->loop_cost[0] - background_cost;
    int silent = background->crowd && (loop->flags[background->state] & HW_SILENT);
    hw_moment *moment = &hearing->last;
    moment->phone = background->crowd ? verifier->phones[background->state] : 0;
    moment->crowd = (uint8_t)hw_clamp(background->crowd, 0, UINT8_MAX);
    moment->speech = quarters(speech, 0, duration);
    moment->cost = quarters(background_cost, INT8_MIN, duration);
    moment->slip = quarters(grammar_cost - background_cost, INT8_MIN, duration);
    uint8_t level = moment->level = hw_trail_note(&self->trail, *moment, duration);

    hearing->sound = hw_clamp(hearing->sound + speech, 0, LARGEST);
    hearing->heard |= hearing->sound >= SPEECH;
    hearing->quiet = silent ? hw_add_frames(hearing->quiet, duration) : 0;
    if (!silent && level > hearing->peak) hearing->peak = level;
    hearing->calm = !silent && level + verifier->nearby > hearing->peak ? 0 : hw_add_frames(hearing->calm, duration);
}

void hw_endpoint_rest(hw_decoder *self, uint16_t duration)
{
    hw_hearing *hearing = &self->hearing;
    hearing->last.phone = 0;
    hearing->last.speech = hearing->last.slip = 0;
    hw_trail_note(&self->trail, hearing->last, duration);
    hearing->quiet = hw_add_frames(hearing->quiet, duration);
    hearing->calm = hw_add_frames(hearing->calm, duration);
}

/* The scorer's look-ahead has been heard already, so the speaker is seen to go on before the search can tell. */
static int resumes(const hw_decoder *self)
{
    int32_t level = hw_trail_ahead(&self->trail, self->config->scorer.delay);
    return level > self->hearing.last.level + RISE && level + self->config->verifier.nearby > self->hearing.peak;
}

int hw_endpoint_reached(const hw_decoder *self)
{
    const hw_decoder_config *config = self->config;
    const hw_search *search = &self->grammar;
    const hw_hearing *hearing = &self->hearing;
    uint8_t flags = hw_search_best_flags(search);
    if (!hw_search_has_words(search))
        return hearing->heard && hearing->quiet >= config->long_pause;
    if (hearing->quiet >= config->short_pause && (int32_t)(search->deficit - hearing->origin) > config->hopeless)
        return 1;
    if (!(flags & HW_SILENT)) return hearing->quiet >= config->longest_pause;
    uint32_t pause = search->frame - search->history.records[hw_search_best(search)->path.history].frame;
    uint16_t enough = flags & HW_MUST_END  ? config->short_pause
                      : flags & HW_MAY_END ? config->long_pause
                                           : config->longest_pause;
    if (flags & HW_GARBAGE) return pause >= enough && hearing->quiet >= enough;
    /* Speech that goes on after the sentence passes for silence in the search, and must be heard out. */
    if (pause < enough) return 0;
    return pause >= config->longest_pause || (hearing->calm >= config->short_pause && !resumes(self));
}
