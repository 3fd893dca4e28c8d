/* Commands after a wake phrase. The phrases have a search of their own, which runs unless a command needs the
 * processor. The grammar's search runs only during the wait for a command. */
#include "mode.h"
#include "spotter.h"
#include "wait.h"

/* A wake phrase interrupts a command only if the command's llr is this much higher than the phrase's. */
#define INTERRUPTION (10 * 32)
/* Tenths of a second that speech with none of the grammar's words must last, to give a rejection. */
#define SHORTEST_TALK 7

typedef struct {
    const hw_wake_config *config;
    hw_outbox *outbox;
    hw_search search; /* of the wake phrases */
    hw_spotter spotter;
    hw_wait wait;
    uint16_t phrase;  /* the number of the phrase that began the last wait, or HW_NONE */
    uint8_t followed; /* the grammar's search was begun at the end of the phrase that is held */
} waking;

static uint8_t is_awake(const waking *self) { return self->wait.state != HW_ASLEEP; }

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

/* Whether a command is under way that explains the sound about as well as the phrase that is held does. */
static int is_part_of_command(const waking *self, const hw_grammar_search *grammar)
{
    return is_awake(self) && hw_hears_command(grammar) &&
           hw_endpointer_llr(&grammar->endpointer, &grammar->search) < self->spotter.best.llr + INTERRUPTION;
}

/* Verifies the phrase that is held. If it is sure, and is no part of a command under way, the wait for a command
 * begins. Otherwise a grammar's search that was begun only for this phrase is stopped. */
static void verify_phrase(waking *self, hw_grammar_search *grammar)
{
    const hw_keyword *phrase = &self->spotter.best;
    uint16_t confidence_q15 =
        hw_spotter_release(&self->spotter, grammar->config, &self->config->labels, grammar->stream);
    int is_sure = confidence_q15 >= grammar->decision.threshold_q15;
    if (!is_sure || (!self->followed && is_part_of_command(self, grammar))) {
        grammar->running &= is_awake(self);
        return;
    }
    if (!self->followed) hw_utterance_begin(grammar);
    grammar->explained = grammar->decision.context.since = phrase->end;
    hw_search_clear(&self->search, hw_stream_frame(grammar->stream));
    hw_wait_for(&self->wait, grammar, self->config->timeout);
    self->phrase = phrase->intent;
    announce(self, HW_EVENT_WAKE, phrase->start, phrase->end, confidence_q15);
}

/* Returns whether the best phrase that has just ended is now the one held. */
static int offer_phrase(waking *self, const hw_grammar_search *grammar)
{
    return hw_spotter_offer(&self->spotter, &grammar->decision, &self->search, &self->config->labels);
}

static void search_phrases(waking *self, hw_grammar_search *grammar)
{
    hw_search *search = &self->search;
    if (!hw_search_free_history(search)) hw_search_clear(search, hw_stream_frame(grammar->stream));
    hw_search_seed(search);
    hw_stream_search(grammar->stream, search);
    if (!offer_phrase(self, grammar)) return;
    /* A command may follow in the same breath, so the grammar's search starts before the phrase is verified. One that
     * is running already is given up only for a likely phrase. */
    self->followed = !is_awake(self) || (self->spotter.best.odds_q8 > 0 && !is_part_of_command(self, grammar));
    if (self->followed) hw_utterance_begin(grammar);
}

/* Whether the phrases' search must leave the meter's credit to a command that is under way. */
static int must_yield(const waking *self, const hw_grammar_search *grammar)
{
    return is_awake(self) && hw_hears_command(grammar) && !hw_meter_is_full(&grammar->stream->meter);
}

static void keep_time(waking *self, hw_grammar_search *grammar)
{
    uint32_t now = hw_stream_frame(grammar->stream);
    if (hw_spotter_wait(&self->spotter, grammar->config, grammar->stream->duration)) verify_phrase(self, grammar);
    if (hw_wait_run_out(&self->wait, grammar) == HW_TIMED) announce(self, HW_EVENT_TIMEOUT, now, now, HW_CERTAIN);
}

/* Whether a result is only of a short sound, such as the device's own chime. */
static int is_only_a_sound(const hw_result *result, const hw_frame_log *log)
{
    if (result->word_count || result->status == HW_TOO_LONG) return 0;
    return result->status == HW_NO_SPEECH || result->end - result->start < hw_frames_of_tenths(log, SHORTEST_TALK);
}

/* An accepted command ends the wait, or starts the one for a follow-up. */
static const hw_result *conclude(waking *self, const hw_grammar_search *grammar, const hw_result *command)
{
    if (!hw_wait_admit(&self->wait, command) || is_only_a_sound(command, &grammar->stream->log)) return NULL;
    if (command->status == HW_ACCEPTED)
        hw_wait_for(&self->wait, grammar, self->wait.state == HW_CLOSING ? 0 : self->config->follow_up);
    return command;
}

static const hw_result *step(void *state, hw_grammar_search *grammar)
{
    waking *self = state;
    const hw_stream *stream = grammar->stream;
    if (stream->resting || must_yield(self, grammar)) {
        /* No phrase lasts through a unit that is not searched. */
        hw_search_clear(&self->search, hw_stream_frame(stream) + stream->duration);
    } else {
        search_phrases(self, grammar);
        if (is_awake(self) && !grammar->running) hw_utterance_begin(grammar);
    }
    hw_utterance_step(grammar, 0);
    keep_time(self, grammar);
    grammar->decision.hypothesis.result.wake = self->phrase;
    return is_awake(self) ? conclude(self, grammar, hw_utterance_end_at_pause(grammar)) : NULL;
}

static const hw_result *finish(void *state, hw_grammar_search *grammar)
{
    waking *self = state;
    hw_search_finish(&self->search);
    if (offer_phrase(self, grammar)) self->followed = 0;
    if (self->spotter.holding) verify_phrase(self, grammar);
    grammar->decision.hypothesis.result.wake = self->phrase;
    return conclude(self, grammar, hw_utterance_end_if_spoken(grammar));
}

static const hw_result *result(void *state, hw_grammar_search *grammar)
{
    const waking *self = state;
    return is_awake(self) ? hw_utterance_partial(grammar) : NULL;
}

static void wake_up(void *state, hw_grammar_search *grammar)
{
    waking *self = state;
    if (!is_awake(self)) self->phrase = HW_NONE;
    hw_wait_break_in(&self->wait, grammar);
    hw_wait_for(&self->wait, grammar, self->config->timeout);
}

static void go_to_sleep(void *state, hw_grammar_search *grammar)
{
    waking *self = state;
    hw_wait_close(&self->wait, grammar);
}

const hw_mode hw_wake_mode = {lay_out, NULL, step, finish, result, wake_up, go_to_sleep};
