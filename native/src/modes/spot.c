/* Keyword spotting: a sentence of the grammar may stand anywhere in other speech, and only sure ones are returned. */
#include "mode.h"
#include "spotter.h"

typedef struct {
    hw_spotter spotter;
    uint16_t unread; /* the last record of the keyword that is held, or 0 once that has been read into the result */
} spotting;

static void *lay_out(const hw_decoder_config *config, hw_stream *stream, hw_outbox *outbox, hw_arena *arena)
{
    (void)config, (void)stream, (void)outbox;
    return hw_take(arena, 1, sizeof(spotting));
}

/* Drops any keyword that was being held for the grammar before. */
static void start(void *state, hw_grammar_search *grammar)
{
    (void)grammar;
    hw_zero(state, sizeof(spotting));
}

static void read_keyword(spotting *self, hw_grammar_search *grammar)
{
    if (self->unread) hw_decision_read_keyword(&grammar->decision, self->unread, self->spotter.best.llr);
    self->unread = 0;
}

/* Reading a keyword takes long, so it is put off while the keyword improves, unless its records are about to be
 * cleared or moved. */
static void offer_keyword(spotting *self, hw_grammar_search *grammar)
{
    const hw_search *search = &grammar->search;
    int improves = hw_spotter_offer(&self->spotter, &grammar->decision, search, &grammar->config->labels);
    if (improves) self->unread = search->ends[0].path.history;
    if (!improves || !grammar->running || search->history.count >= hw_history_limit(&search->history))
        read_keyword(self, grammar);
}

static void drop_paths(hw_grammar_search *grammar)
{
    grammar->running = 0;
    grammar->search.end_count = 0;
}

/* Verifies the keyword that is held. Returns it if it is sure enough, and then the search starts afresh. */
static const hw_result *release_keyword(spotting *self, hw_grammar_search *grammar)
{
    const hw_decoder_config *config = grammar->config;
    hw_result *keyword = &grammar->decision.hypothesis.result;
    read_keyword(self, grammar);
    keyword->confidence_q15 = hw_spotter_release(&self->spotter, config, &config->labels, grammar->stream);
    if (keyword->confidence_q15 < grammar->decision.threshold_q15 || !keyword->word_count) return NULL;
    if (keyword->status != HW_ACCEPTED) return NULL;
    drop_paths(grammar);
    return keyword;
}

static const hw_result *step(void *state, hw_grammar_search *grammar)
{
    spotting *self = state;
    /* No keyword lasts through a rest. */
    if (grammar->stream->resting)
        drop_paths(grammar);
    else if (!grammar->running)
        hw_utterance_begin(grammar);
    hw_utterance_step(grammar, 1);
    if (grammar->full) grammar->running = 0;
    offer_keyword(self, grammar);
    if (!hw_spotter_wait(&self->spotter, grammar->config, grammar->stream->duration)) return NULL;
    return release_keyword(self, grammar);
}

static const hw_result *finish(void *state, hw_grammar_search *grammar)
{
    spotting *self = state;
    if (grammar->running) {
        hw_search_finish(&grammar->search);
        offer_keyword(self, grammar);
    }
    return self->spotter.holding ? release_keyword(self, grammar) : NULL;
}

/* The best path is nearly always a false start, so there is no partial result. */
static const hw_result *result(void *state, hw_grammar_search *grammar)
{
    (void)state, (void)grammar;
    return NULL;
}

const hw_mode hw_spot_mode = {lay_out, start, step, finish, result, NULL, NULL};
