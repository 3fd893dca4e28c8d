/* A mode is a way of finding a grammar's sentences in a stream. All have the same functions, so the decoder needs to
 * know none of them. A mode's own state lasts as long as the stream does; the grammar's search is passed to each call,
 * since it is replaced when the grammar changes. */
#ifndef HW_MODE_H
#define HW_MODE_H

#include "grammar_search.h"

/* Where a mode leaves the latest event for the program. */
typedef struct {
    hw_event event;
    uint8_t waiting; /* it has not been taken yet */
} hw_outbox;

typedef struct {
    /* Takes its state from the arena, and returns that. NULL for a mode that has none. */
    void *(*lay_out)(const hw_decoder_config *config, hw_stream *stream, hw_outbox *outbox, hw_arena *arena);
    /* The grammar is new: the stream has just begun, or the grammar has been changed. It may be NULL. */
    void (*start)(void *state, hw_grammar_search *grammar);
    /* Searches the stream's current unit. Returns the result that it completes, or NULL. */
    const hw_result *(*step)(void *state, hw_grammar_search *grammar);
    /* The stream has ended. Returns the result of what was under way, or NULL. */
    const hw_result *(*finish)(void *state, hw_grammar_search *grammar);
    /* The best words so far, or NULL. */
    const hw_result *(*result)(void *state, hw_grammar_search *grammar);
    /* The program starts or ends the wait for a command. NULL for a mode that does not wait. */
    void (*wake)(void *state, hw_grammar_search *grammar);
    void (*sleep)(void *state, hw_grammar_search *grammar);
} hw_mode;

extern const hw_mode hw_utterances_mode, hw_single_mode, hw_spot_mode, hw_wake_mode;

#endif
