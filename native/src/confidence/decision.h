/* The decision on a path of the grammar's search: whether it is accepted, why not, and with what confidence. */
#ifndef HW_DECISION_H
#define HW_DECISION_H

#include "../search/endpoint.h"
#include "rivals.h"

/* What happened on the stream before the utterance. */
typedef struct {
    uint32_t since;    /* sounds before this frame belong to an earlier command or to a wake phrase */
    uint32_t excused;  /* sounds before this frame belong to a filler that was an utterance by itself */
    uint32_t switched; /* when the grammar was last changed; no search of this grammar has heard what came before */
    uint8_t whole;     /* the utterance is the whole stream, so its speaker's speech counts however far off it is */
} hw_context;

typedef struct {
    const hw_decoder_config *config;
    hw_stream *stream;
    const hw_search *search;
    const hw_endpointer *endpointer;
    hw_hypothesis hypothesis; /* holds the result that these functions return */
    hw_slot_rivals slot_rivals;
    hw_context context;
    uint16_t threshold_q15;
} hw_decision;

void hw_decision_lay_out(hw_decision *decision, const hw_decoder_config *config, hw_stream *stream,
                         const hw_search *search, const hw_endpointer *endpointer, hw_arena *arena);

/* How far a path has come. Only a complete one is verified; the others are rejected for that reason. */
typedef enum { HW_PATH_COMPLETE, HW_PATH_INCOMPLETE, HW_PATH_TOO_LONG } hw_path_state;

/* Reads the token's path into the hypothesis, and returns its result with a status and confidences. */
HW_SELDOM hw_result *hw_decide(hw_decision *decision, const hw_token *token, hw_path_state state);

/* Charges the meter for the decision just made. Those that a program asks for, such as a partial result, are not
 * charged, so that asking never changes what is recognized. */
HW_SELDOM void hw_decision_pay(hw_decision *decision);

/* Charges the meter for so many runs of a net, and for surveying so many frames. */
void hw_pay_for_verifying(hw_stream *stream, const hw_net *net, size_t weighed, uint32_t frames);

/* Reads the keyword whose path ends at `record`, and gives its words their confidences. */
HW_SELDOM void hw_decision_read_keyword(hw_decision *decision, uint16_t record, int32_t llr);

/* These two are hw_decoder_alternative and hw_decoder_rival, for a search that has been finished. */
HW_SELDOM const hw_result *hw_decide_alternative(hw_decision *decision, uint16_t rank);
HW_SELDOM const hw_result *hw_decide_rival(hw_decision *decision);

#endif
