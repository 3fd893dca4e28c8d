/* The usual mode: the stream is cut into utterances at pauses, and each gives a result. */
#include "mode.h"

static void start(void *state, hw_grammar_search *grammar) { (void)state, (void)grammar; }

static const hw_result *step(void *state, hw_grammar_search *grammar)
{
    (void)state;
    if (!grammar->running && !grammar->stream->resting) hw_utterance_begin(grammar);
    hw_utterance_step(grammar, 0);
    return hw_utterance_end_at_pause(grammar);
}

static const hw_result *finish(void *state, hw_grammar_search *grammar)
{
    (void)state;
    return hw_utterance_end_if_spoken(grammar);
}

static const hw_result *result(void *state, hw_grammar_search *grammar)
{
    (void)state;
    return hw_utterance_partial(grammar);
}

const hw_mode hw_utterances_mode = {NULL, start, step, finish, result};
