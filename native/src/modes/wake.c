/* Commands after a wake phrase. The phrases have a search of their own, which always runs. The grammar's search runs
 * only during the wait for a command. */
#include "mode.h"
#include "spotter.h"

/* A wake phrase interrupts a command only if the command's llr is this much higher than the phrase's. */
#define INTERRUPTION (10 * 32)

typedef struct {
    const hw_wake_config *config;
    hw_outbox *outbox;
    hw_search search; /* of the wake phrases */
    hw_spotter spotter;
    uint16_t phrase;  /* the number of the last phrase that was accepted, or HW_NONE */
    uint16_t left;    /* frames in which a command may still start */
    uint8_t awake;    /* a command is being waited for */
} waking;

static void *lay_out(const hw_decoder_config *config, hw_stream *stream, hw_outbox *outbox, hw_arena *arena)
{
    waking unused, *taken = hw_take(arena, 1, sizeof *taken), *self = taken ? taken : &unused;
    self->config = config->wake;
    self->outbox = outbox;
    self->phrase = HW_NONE;
    hw_search_lay_out(&self->search, &config->wake->search, &stream->scores, &stream->meter, arena);
    if (taken) hw_search_clear(&self->search, 0);
    return taken;
}

/* Has the grammar's results name the phrase that they follow. */
static void start(void *state, hw_grammar_search *grammar)
{
    const waking *self = state;
    grammar->decision.hypothesis.result.wake = self->phrase;
}

static void announce(waking *self, uint16_t kind, uint32_t from, uint32_t to, uint16_t confidence_q15)
{
    hw_event *event = &self->outbox->event;
    event->start = from;
    event->end = to;
    event->kind = kind;
    event->wake = self->phrase;
    event->confidence_q15 = confidence_q15;
    self->outbox->waiting = 1;
}

/* Begins the grammar's search after the phrase that the spotter holds. */
static void await_command(const waking *self, hw_grammar_search *grammar)
{
    grammar->explained = self->spotter.best.end;
    hw_utterance_begin(grammar);
}

static int hears_command(const hw_grammar_search *grammar)
{
    return grammar->running && hw_search_has_words(&grammar->search);
}

/* Verifies the phrase that is held. If it is sure, and is no part of a command under way, the wait for a command
 * begins. Otherwise a grammar's search that was begun only for this phrase is stopped. */
static void verify_phrase(waking *self, hw_grammar_search *grammar)
{
    const hw_keyword *phrase = &self->spotter.best;
    uint16_t confidence_q15 =
        hw_spotter_release(&self->spotter, grammar->config, &self->config->labels, grammar->stream);
    int part_of_command = self->awake && hears_command(grammar) &&
                          hw_endpointer_llr(&grammar->endpointer, &grammar->search) < phrase->llr + INTERRUPTION;
    if (confidence_q15 < grammar->config->threshold_q15 || part_of_command) {
        grammar->running &= self->awake;
        return;
    }
    if (self->awake) await_command(self, grammar);
    hw_search_clear(&self->search, hw_stream_frame(grammar->stream));
    self->awake = 1;
    self->left = self->config->timeout;
    self->phrase = phrase->intent;
    start(self, grammar);
    announce(self, HW_EVENT_WAKE, phrase->start, phrase->end, confidence_q15);
}

/* Returns whether the best phrase that has just ended is now the one held. */
static int offer_phrase(waking *self, const hw_grammar_search *grammar)
{
    return hw_spotter_offer(&self->spotter, grammar->config, &self->search, &self->config->labels);
}

static void search_phrases(waking *self, hw_grammar_search *grammar)
{
    hw_search *search = &self->search;
    if (!hw_search_free_history(search)) hw_search_clear(search, hw_stream_frame(grammar->stream));
    hw_search_seed(search);
    hw_stream_search(grammar->stream, search);
    /* A command may follow in the same breath, so the grammar's search starts before the phrase is verified. */
    if (offer_phrase(self, grammar) && !self->awake) await_command(self, grammar);
}

/* Counts down the wait, which does not run out in the middle of a command. */
static void keep_time(waking *self, hw_grammar_search *grammar)
{
    uint16_t duration = grammar->stream->duration;
    uint32_t now = hw_stream_frame(grammar->stream);
    self->left = (uint16_t)hw_clamp(self->left - duration, 0, UINT16_MAX);
    if (hw_spotter_wait(&self->spotter, grammar->config, duration)) verify_phrase(self, grammar);
    if (!self->awake || self->left || hears_command(grammar)) return;
    self->awake = grammar->running = 0;
    announce(self, HW_EVENT_TIMEOUT, now, now, HW_CERTAIN);
}

/* An accepted command ends the wait, or starts the one for a follow-up. A sound with no words in it is not returned. */
static const hw_result *conclude(waking *self, const hw_result *command)
{
    if (!command || (!command->word_count && command->status != HW_TOO_LONG)) return NULL;
    if (command->status == HW_ACCEPTED) {
        self->left = self->config->follow_up;
        self->awake = self->left != 0;
    }
    return command;
}

static const hw_result *step(void *state, hw_grammar_search *grammar)
{
    waking *self = state;
    const hw_stream *stream = grammar->stream;
    if (stream->resting) {
        /* No phrase lasts through a rest. */
        hw_search_clear(&self->search, hw_stream_frame(stream) + stream->duration);
    } else {
        search_phrases(self, grammar);
        if (self->awake && !grammar->running) hw_utterance_begin(grammar);
    }
    hw_utterance_step(grammar, 0);
    keep_time(self, grammar);
    return self->awake ? conclude(self, hw_utterance_end_at_pause(grammar)) : NULL;
}

static const hw_result *finish(void *state, hw_grammar_search *grammar)
{
    waking *self = state;
    hw_search_finish(&self->search);
    if (offer_phrase(self, grammar)) grammar->running &= self->awake;
    if (self->spotter.holding) verify_phrase(self, grammar);
    return conclude(self, hw_utterance_end_if_spoken(grammar));
}

static const hw_result *result(void *state, hw_grammar_search *grammar)
{
    const waking *self = state;
    return self->awake ? hw_utterance_partial(grammar) : NULL;
}

const hw_mode hw_wake_mode = {lay_out, start, step, finish, result};
