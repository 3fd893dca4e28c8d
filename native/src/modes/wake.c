/* The two modes that listen for keywords: one returns them, and the other takes commands after them. */
#include "decoder.h"

/* A wake phrase interrupts a command if the grammar has lost this much more than it has. */
#define INTERRUPTION (10 * 32)

static int is_settled(hw_decoder *self, uint16_t duration)
{
    self->spotter.waited = hw_add_frames(self->spotter.waited, duration);
    return self->spotter.holding && self->spotter.waited >= self->config->keyword_pause;
}

static void read_keyword(hw_decoder *self)
{
    if (self->unread) hw_verdict_on_keyword(self, self->unread);
    self->unread = 0;
}

/* Reading takes long, so it waits while the keyword improves, unless its records are about to be moved. */
static void offer_keyword(hw_decoder *self)
{
    const hw_history *history = &self->grammar.history;
    int improves = hw_spotter_offer(&self->spotter, self->config, &self->grammar, &self->config->labels);
    if (improves) self->unread = self->grammar.ends[0].path.history;
    if (!improves || !self->running || history->count >= hw_history_crowded(history)) read_keyword(self);
}

static const hw_result *release_keyword(hw_decoder *self)
{
    hw_result *result = &self->reader.result;
    read_keyword(self);
    result->confidence_q15 = hw_spotter_judge(&self->spotter, &self->trail, self->notebook);
    if (result->confidence_q15 < self->config->threshold_q15 || !result->word_count) return NULL;
    self->running = 0;
    self->grammar.end_count = 0;
    return result;
}

const hw_result *hw_spot_step(hw_decoder *self, uint16_t duration)
{
    offer_keyword(self);
    return is_settled(self, duration) ? release_keyword(self) : NULL;
}

const hw_result *hw_spot_finish(hw_decoder *self)
{
    if (self->running) {
        hw_search_finish(&self->grammar);
        offer_keyword(self);
    }
    return self->spotter.holding ? release_keyword(self) : NULL;
}

static void announce(hw_decoder *self, uint16_t kind, uint32_t start, uint32_t end, uint16_t confidence_q15)
{
    hw_event *event = &self->waking.event;
    event->start = start;
    event->end = end;
    event->kind = kind;
    event->wake = self->reader.result.wake;
    event->confidence_q15 = confidence_q15;
    self->waking.announced = 1;
}

static void await_command(hw_decoder *self)
{
    self->accepted = self->spotter.best.end;
    hw_begin_utterance(self);
}

static void judge_phrase(hw_decoder *self)
{
    hw_waking *waking = &self->waking;
    const hw_keyword *phrase = &self->spotter.best;
    uint16_t confidence_q15 = hw_spotter_judge(&self->spotter, &self->trail, self->notebook);
    int32_t lost = (int32_t)(self->grammar.deficit - self->hearing.origin);
    int in_command = waking->awake && self->running && hw_search_has_words(&self->grammar) &&
                     lost < phrase->deficit + INTERRUPTION;
    if (confidence_q15 < self->config->threshold_q15 || in_command) {
        self->running &= waking->awake;
        return;
    }
    if (waking->awake) await_command(self);
    hw_search_clear(&waking->search);
    waking->awake = 1;
    waking->left = self->config->wake.timeout;
    self->reader.result.wake = phrase->intent;
    announce(self, HW_EVENT_WAKE, phrase->start, phrase->end, confidence_q15);
}

void hw_wake_listen(hw_decoder *self, uint16_t duration, int32_t background_cost)
{
    hw_search *search = &self->waking.search;
    if (!hw_search_make_room(search)) hw_search_clear(search);
    hw_search_seed(search);
    search->filler = background_cost + self->config->filler_cost;
    hw_search_step(search, duration);
    search->deficit -= (uint32_t)background_cost;
    /* A command may follow in the same breath, so the grammar starts before the phrase is judged. */
    if (hw_spotter_offer(&self->spotter, self->config, search, &self->config->wake.labels) && !self->waking.awake)
        await_command(self);
}

void hw_wake_wait(hw_decoder *self, uint16_t duration)
{
    hw_waking *waking = &self->waking;
    waking->left = (uint16_t)hw_clamp(waking->left - duration, 0, UINT16_MAX);
    if (is_settled(self, duration)) judge_phrase(self);
    if (!waking->awake || waking->left || (self->running && hw_search_has_words(&self->grammar))) return;
    waking->awake = self->running = 0;
    announce(self, HW_EVENT_TIMEOUT, self->grammar.frame, self->grammar.frame, HW_CERTAIN);
}

void hw_wake_obeyed(hw_decoder *self)
{
    self->waking.left = self->config->wake.follow_up;
    self->waking.awake = self->waking.left != 0;
}

void hw_wake_finish(hw_decoder *self)
{
    hw_search_finish(&self->waking.search);
    if (hw_spotter_offer(&self->spotter, self->config, &self->waking.search, &self->config->wake.labels))
        self->running &= self->waking.awake;
    if (self->spotter.holding) judge_phrase(self);
}
