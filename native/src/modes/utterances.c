/* The usual mode: the stream is cut into utterances at pauses, and each gives a result. It listens all the time, unless
 * the program puts it to sleep. */
#include "mode.h"
#include "wait.h"

static void *lay_out(const hw_decoder_config *config, hw_stream *stream, hw_outbox *outbox, hw_arena *arena)
{
    hw_wait *wait = hw_take(arena, 1, sizeof *wait);
    (void)config, (void)stream, (void)outbox;
    if (wait) wait->state = HW_ENDLESS;
    return wait;
}

static const hw_result *step(void *state, hw_grammar_search *grammar)
{
    hw_wait *wait = state;
    if (!grammar->running && !grammar->stream->resting && wait->state != HW_ASLEEP) hw_utterance_begin(grammar);
    hw_utterance_step(grammar, 0);
    if (wait->state == HW_ENDLESS) return hw_utterance_end_at_pause(grammar);
    hw_wait_run_out(wait, grammar);
    return hw_wait_admit(wait, hw_utterance_end_at_pause(grammar));
}

static const hw_result *finish(void *state, hw_grammar_search *grammar)
{
    return hw_wait_admit(state, hw_utterance_end_if_spoken(grammar));
}

static const hw_result *result(void *state, hw_grammar_search *grammar)
{
    (void)state;
    return hw_utterance_partial(grammar);
}

static void wake_up(void *state, hw_grammar_search *grammar)
{
    hw_wait *wait = state;
    hw_wait_break_in(wait, grammar);
    wait->state = HW_ENDLESS;
}

static void go_to_sleep(void *state, hw_grammar_search *grammar) { hw_wait_close(state, grammar); }

const hw_mode hw_utterances_mode = {lay_out, NULL, step, finish, result, wake_up, go_to_sleep};
