/* The verifier says how likely it is that a hypothesis is exactly what was said. It weighs each phone, each word and
 * filler, each gap around them, and then the whole. It reads only the hypothesis, the frame log and the facts below. */
#ifndef HW_VERIFIER_H
#define HW_VERIFIER_H

#include "../search/frame_log.h"
#include "../slots/hypothesis.h"
#include "evidence.h"
#include "net.h"

/* What the search knows of an utterance, besides its path. */
typedef struct {
    uint32_t since;    /* sounds before this frame belong to an earlier command or to a wake phrase */
    int32_t llr;       /* of the path, with the sounds around the sentence */
    int32_t sound;     /* how much better than silence the background fitted */
    int32_t margin;    /* how much more the closest hypothesis with another meaning costs */
    int32_t closeness; /* the margin if there is no such hypothesis */
} hw_utterance_facts;

/* What the verifier has found. decision.c makes the decision from it. */
typedef struct {
    uint32_t start;             /* of the sentence, with the fillers that are close enough to have been weighed */
    uint32_t end;
    uint32_t unexplained_start; /* the speech in the most doubtful gap or filler */
    uint32_t unexplained_end;
    uint16_t confidence_q15;
    uint16_t unrivalled_q15;    /* what the confidence would be had no other meaning been close */
    uint8_t gap_is_worst;       /* a gap or a filler is doubtful, and more so than any word */
    uint8_t far_fillers_fit;    /* each filler beyond `start` and `end` is unlikely to be another word */
} hw_finding;

/* Verifies a hypothesis that has words, and sets the confidence of each in `words`. `trace` may be NULL. */
HW_SELDOM hw_finding hw_verify(const hw_verifier_config *config, const hw_hypothesis *hypothesis,
                               const hw_frame_log *log, const hw_utterance_facts *facts, hw_trace *trace,
                               hw_word *words);

#endif
