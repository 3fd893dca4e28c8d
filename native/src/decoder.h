/* The decoder's state, which its parts share: decoder.c runs the searches in each mode, endpoint.c says where
 * utterances end, verdict.c says what they were, and waking.c acts on keywords. */
#ifndef HW_DECODER_H
#define HW_DECODER_H

#include "background.h"
#include "needs.h"
#include "spotter.h"
#include "verifier.h"

/* What has been heard of the utterance under way. */
typedef struct {
    uint32_t origin;   /* the deficit that built up before the utterance, and does not count against it */
    uint32_t origin_frame;
    int32_t sound;     /* what the background has gained against silence since then */
    hw_moment last;
    uint16_t quiet;    /* frames for which the background has heard silence */
    uint16_t calm;     /* frames for which it has heard no speech near `peak` */
    uint8_t peak;      /* the highest level of speech */
    uint8_t heard;     /* `sound` has been enough for a word at some time */
} hw_hearing;

typedef struct {
    hw_search search;  /* of the wake phrases */
    hw_event event;
    uint16_t left;     /* frames in which a command may still start */
    uint8_t awake;
    uint8_t announced; /* `event` has not been taken */
} hw_waking;

struct hw_decoder {
    const hw_decoder_config *config;
    hw_scorer scorer;
    hw_meter meter;
    hw_search grammar;
    hw_background background;
    hw_reader reader;
    hw_trail trail;
    hw_hearing hearing;
    hw_spotter spotter;
    hw_waking waking;
    hw_notebook *notebook; /* the trainer's, or NULL */
    uint32_t *meanings;    /* [labels.slots]: a hash of what each slot of the reading being judged holds */
    uint16_t *margins;     /* [labels.slots]: to the closest reading in which it holds something else */
    uint16_t *codes;       /* [scorer.trees]: the last unit's */
    uint16_t unread;       /* the last record of the keyword that is held, or 0 once it is in the reader */
    uint16_t repeats;      /* frames since they changed */
    uint8_t resting;       /* the last unit was neither scored nor searched */
    uint32_t accepted;     /* the frame at which the last accepted sentence was returned, or a wake phrase ended */
    uint32_t since;        /* the same, as the utterance began */
    uint8_t running;       /* an utterance is under way */
    uint8_t too_long;
    uint8_t drained;
};

static inline uint16_t hw_add_frames(uint16_t frames, uint16_t duration)
{
    return (uint16_t)hw_clamp((int32_t)frames + duration, 0, UINT16_MAX);
}

/* ---- decoder.c ---- */

void hw_begin_utterance(hw_decoder *self);

/* ---- endpoint.c ---- */

/* Nothing before now counts as part of the utterance. */
void hw_endpoint_move_origin(hw_decoder *self);

/* Takes in a unit that both searches have passed, and by how much the best cost of each grew. */
void hw_endpoint_hear(hw_decoder *self, uint16_t duration, int32_t background_cost, int32_t grammar_cost);

/* Takes in a unit of the same silence as the last, which the searches have skipped. */
void hw_endpoint_rest(hw_decoder *self, uint16_t duration);

int hw_endpoint_reached(const hw_decoder *self);

/* ---- verdict.c ---- */

/* Reads a token's path and judges it. */
HW_SELDOM const hw_result *hw_verdict_on(hw_decoder *self, const hw_token *token, int complete);

/* Charges the meter for the verdict just given. Those that a program asks for change nothing, and are its own affair. */
HW_SELDOM void hw_verdict_pay(hw_decoder *self);

/* Reads the keyword that the spotter holds, which ends at `record`, and judges its words. */
HW_SELDOM void hw_verdict_on_keyword(hw_decoder *self, uint16_t record);

/* ---- waking.c ---- */

/* These return a keyword that is sure enough, or NULL: after the searches' step, and at the end of the stream. */
const hw_result *hw_spot_step(hw_decoder *self, uint16_t duration);
const hw_result *hw_spot_finish(hw_decoder *self);

/* Before the grammar's step, and after it. They start and stop its search. */
void hw_wake_listen(hw_decoder *self, uint16_t duration, int32_t background_cost);
void hw_wake_wait(hw_decoder *self, uint16_t duration);

/* After a command has been accepted, and at the end of the stream. */
void hw_wake_obeyed(hw_decoder *self);
void hw_wake_finish(hw_decoder *self);

#endif
