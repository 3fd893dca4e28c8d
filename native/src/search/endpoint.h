/* The endpointer follows the speech of one utterance, and says where that ends. It asks the grammar's search whether
 * the sentence may end, so that a complete sentence needs a shorter pause than an unfinished one. */
#ifndef HW_ENDPOINT_H
#define HW_ENDPOINT_H

#include "stream.h"

typedef struct {
    /* The origin is where the utterance's speech can have started at the earliest. */
    uint32_t origin_frame;
    uint32_t origin_llr; /* the search's running llr there, which does not count against the utterance */
    uint32_t onset;      /* where the utterance's speech started, once that has been heard */
    int32_t sound;       /* how much better than silence the background has fitted since then */
    uint16_t calm;       /* frames for which there has been no speech nearly as loud as `peak` */
    uint8_t peak;        /* the highest level of speech since the origin */
    uint8_t heard;       /* `sound` has been enough for a word at some time in the utterance */
    uint8_t dictating;   /* the best path has reached free text at some time in the utterance */
} hw_endpointer;

/* Begins an utterance with a search that has just been cleared. */
void hw_endpointer_start(hw_endpointer *endpointer, const hw_search *search);

/* Takes in the unit that the stream has just logged. */
void hw_endpointer_hear(hw_endpointer *endpointer, const hw_endpoint_config *config, const hw_stream *stream);

/* Takes in the search's best path. The origin moves up to now if there is a pause and that has no word yet. */
void hw_endpointer_follow(hw_endpointer *endpointer, const hw_endpoint_config *config, const hw_stream *stream,
                          const hw_search *search);

/* Whether the best path is in free text, after words that fit well. */
int hw_endpointer_sure_of_dictation(const hw_endpointer *endpointer, const hw_endpoint_config *config,
                                    const hw_search *search);

/* The llr of the search's best path since the origin. */
static inline int32_t hw_endpointer_llr(const hw_endpointer *endpointer, const hw_search *search)
{
    return (int32_t)(search->llr - endpointer->origin_llr);
}

/* Whether the utterance ends with the unit that has just been searched. */
int hw_endpoint_reached(const hw_endpointer *endpointer, const hw_endpoint_config *config, const hw_stream *stream,
                        const hw_search *search);

#endif
