/* Weighs a reading: each word, each gap around the words, and then the whole. */
#ifndef HW_VERIFIER_H
#define HW_VERIFIER_H

#include "evidence.h"
#include "net.h"
#include "reading.h"
#include "trail.h"

/* What the decoder knows of an utterance, besides its path. */
typedef struct {
    uint32_t since;   /* sounds before this frame belong to something else */
    uint32_t now;
    int32_t deficit;  /* with the sounds around the sentence */
    int32_t sound;    /* what the background has gained against silence */
    int32_t margin;   /* to the closest other meaning */
    hw_notebook *notebook; /* or NULL */
} hw_case;

typedef struct {
    uint16_t confidence_q15;
    uint16_t unrivalled_q15; /* the same, had no other meaning been close */
    uint8_t gap_is_worst;    /* a gap is doubtful, and more so than any word */
} hw_finding;

/* Judges what the reader has just read, which has words. Sets the confidences of those, and the result's
 * `unexplained` times to the speech in its worst gap. */
HW_SELDOM hw_finding hw_verify(hw_reader *reader, const hw_trail *trail, const hw_case *facts);

#endif
