/* The mode for a recording that is known to hold one utterance: the whole stream gives exactly one result. */
#include "mode.h"

static void start(void *state, hw_grammar_search *grammar)
{
    (void)state;
    grammar->decision.context.whole = 1;
    hw_utterance_begin(grammar);
}

static const hw_result *step(void *state, hw_grammar_search *grammar)
{
    hw_stream *stream = grammar->stream;
    (void)state;
    hw_frame_log_forget(&stream->log, stream->duration);
    if (grammar->full) {
        /* The utterance is too long already, so the rest of it only moves the clock. */
        hw_stream_log(stream, stream->background_cost);
        return NULL;
    }
    hw_utterance_step(grammar, 0);
    hw_endpointer_follow(&grammar->endpointer, &grammar->config->endpoint, stream, &grammar->search);
    return NULL;
}

static const hw_result *finish(void *state, hw_grammar_search *grammar)
{
    (void)state;
    return hw_utterance_end(grammar, grammar->full);
}

static const hw_result *result(void *state, hw_grammar_search *grammar)
{
    (void)state;
    return hw_utterance_partial(grammar);
}

const hw_mode hw_single_mode = {NULL, start, step, finish, result, NULL, NULL};
