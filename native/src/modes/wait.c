/* Starts, counts down and ends the wait for a command. wait.h describes each function. */
#include "wait.h"

/* Tenths of a second by which a command may outlast the wait, since people let go of a button on the last syllable. */
#define GRACE 2

void hw_wait_for(hw_wait *self, const hw_grammar_search *grammar, uint16_t frames)
{
    self->deadline = hw_stream_frame(grammar->stream) + frames;
    self->state = frames ? HW_TIMED : HW_ASLEEP;
}

/* In a pause, what was said before is over, and does not count against the command. In the middle of speech it does,
 * as it would after a change of grammar: what follows may be the rest of "don't unlock the door". */
void hw_wait_break_in(const hw_wait *self, hw_grammar_search *grammar)
{
    uint32_t now = hw_stream_frame(grammar->stream);
    if (self->state != HW_ASLEEP || grammar->running) return;
    if (grammar->stream->quiet >= grammar->config->endpoint.short_pause)
        grammar->explained = now;
    else
        grammar->decision.context.switched = now;
}

void hw_wait_close(hw_wait *self, const hw_grammar_search *grammar)
{
    const hw_frame_log *log = &grammar->stream->log;
    if (self->state == HW_ASLEEP || self->state == HW_CLOSING) return;
    self->deadline = hw_later(log->frame, log->measured) + hw_frames_of_tenths(log, GRACE);
    self->state = HW_CLOSING;
}

uint8_t hw_wait_run_out(hw_wait *self, hw_grammar_search *grammar)
{
    uint8_t state = self->state;
    if (state < HW_TIMED || (int32_t)(hw_stream_frame(grammar->stream) - self->deadline) < 0) return HW_ASLEEP;
    if (hw_hears_command(grammar)) return HW_ASLEEP;
    self->state = HW_ASLEEP;
    grammar->running = 0;
    return state;
}

const hw_result *hw_wait_admit(const hw_wait *self, const hw_result *result)
{
    return result && self->state == HW_CLOSING && (int32_t)(result->end - self->deadline) > 0 ? NULL : result;
}
