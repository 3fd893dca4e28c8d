/* The wait for a command: the time in which the grammar is listened for. The modes `utterances` and `wake` each have
 * one. It never runs out in the middle of a command. */
#ifndef HW_WAIT_H
#define HW_WAIT_H

#include "grammar_search.h"

enum {
    HW_ASLEEP,
    HW_ENDLESS,
    HW_TIMED,
    HW_CLOSING /* the program has ended it, but what was said until then is still being searched */
};

typedef struct {
    uint32_t deadline; /* for a command's start if it is timed, and for the command's end if it is closing */
    uint8_t state;
} hw_wait;

/* Waits so many frames from now. With none, it is asleep. */
void hw_wait_for(hw_wait *wait, const hw_grammar_search *grammar, uint16_t frames);

/* Call this before a wait starts at the program's request, which may be in the middle of a word. */
HW_SELDOM void hw_wait_break_in(const hw_wait *wait, hw_grammar_search *grammar);

/* Ends the wait where the audio that has been heard ends. */
HW_SELDOM void hw_wait_close(hw_wait *wait, const hw_grammar_search *grammar);

/* After each unit: falls asleep if the time is up, and then returns the state that it was in. Otherwise HW_ASLEEP. */
uint8_t hw_wait_run_out(hw_wait *wait, hw_grammar_search *grammar);

/* The result, or NULL if there is none or it ended too late. */
const hw_result *hw_wait_admit(const hw_wait *wait, const hw_result *result);

static inline int hw_hears_command(const hw_grammar_search *grammar)
{
    return grammar->running && hw_search_has_words(&grammar->search);
}

#endif
