/* The search of one grammar on a stream, an utterance at a time, with its endpointer and its decisions. This is all of
 * the state that depends on the grammar. Each mode drives it in its own way. */
#ifndef HW_GRAMMAR_SEARCH_H
#define HW_GRAMMAR_SEARCH_H

#include "../confidence/decision.h"

typedef struct {
    const hw_decoder_config *config;
    hw_stream *stream;
    hw_search search;
    hw_endpointer endpointer;
    hw_decision decision;
    uint32_t explained; /* the frame at which the last accepted sentence was returned, or the last wake phrase ended */
    uint8_t running;    /* an utterance is under way */
    uint8_t full;       /* its paths need nearly all of the history, so it cannot go on */
} hw_grammar_search;

/* Returns NULL if the arena only adds up sizes. Otherwise the stream's log moves to the size that the grammar needs. */
hw_grammar_search *hw_grammar_search_lay_out(const hw_decoder_config *config, hw_stream *stream, hw_arena *arena);

/* Takes the place of the search of another grammar on the same stream. */
void hw_grammar_search_take_over(hw_grammar_search *grammar, const hw_grammar_search *old);

/* Drops any utterance under way, and begins one now. */
void hw_utterance_begin(hw_grammar_search *grammar);

/* Takes the utterance, if one is under way, through the stream's current unit, and has the stream log that unit.
 * With `anywhere`, a sentence may start at this unit too, and not only where the utterance began. */
void hw_utterance_step(hw_grammar_search *grammar, int anywhere);

/* After a step: ends the utterance and returns its result if it has reached its endpoint. Otherwise NULL. */
const hw_result *hw_utterance_end_at_pause(hw_grammar_search *grammar);

/* At the end of the stream: ends the utterance and returns its result if it has any speech. Otherwise NULL. */
const hw_result *hw_utterance_end_if_spoken(hw_grammar_search *grammar);

/* Ends the utterance now. With `too_long`, it is rejected for that reason. */
const hw_result *hw_utterance_end(hw_grammar_search *grammar, int too_long);

/* The best words so far of the utterance under way, or NULL. */
const hw_result *hw_utterance_partial(hw_grammar_search *grammar);

#endif
