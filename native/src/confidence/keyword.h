/* The verifier of keywords and wake phrases, which may stand in the middle of other speech. */
#ifndef HW_KEYWORD_H
#define HW_KEYWORD_H

#include "net.h"
#include "phones.h"

/* The phones of a keyword's last so many words are weighed. */
#define HW_KEYWORD_WORDS (HW_NEEDS_SHORTLISTS ? 4 : 1)

/* A keyword that a search has found, summed up so that it no longer depends on the search's history. */
typedef struct {
    uint32_t start;
    uint32_t end;
    uint32_t frames;       /* of its words alone, without the pauses between them */
    int32_t llr;           /* from the first word's start to the last one's end */
    int32_t worst;         /* the highest llr of any one word */
    int32_t odds_q8;       /* by the keyword's curve */
    uint16_t words;
    uint16_t phones;
    uint16_t intent;       /* or HW_NONE */
    uint8_t phone_set[8];  /* the phones of any of its pronunciations, as in hw_labels */
    uint8_t needed_set[8]; /* those that all of them have */
    hw_placed_word last_words[HW_KEYWORD_WORDS]; /* the last one first */
} hw_keyword;

/* Returns the keyword's confidence in Q15. `trace` may be NULL. */
HW_SELDOM uint16_t hw_verify_keyword(const hw_decoder_config *config, const hw_labels *labels,
                                     const hw_keyword *keyword, const hw_frame_log *log, hw_trace *trace);

#endif
