/* The decoder's state. Only decoder.c changes it; the host's wrapper and the simulator's harness look inside. */
#ifndef HW_DECODER_H
#define HW_DECODER_H

#include "modes/mode.h"

struct hw_decoder {
    hw_stream stream;
    hw_grammar_search *grammar; /* in the decoder's own state at first, and in the caller's after a switch */
    const hw_mode *mode;
    void *mode_state;
    hw_outbox outbox;
    uint8_t finished; /* the mode has been told that the stream has ended */
};

#endif
