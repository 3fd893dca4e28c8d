/* Finds keywords among a search's ends. The best so far is held while it may still improve, and is then judged. */
#ifndef HW_SPOTTER_H
#define HW_SPOTTER_H

#include "evidence.h"
#include "search.h"
#include "trail.h"

typedef struct {
    uint32_t start;
    uint32_t end;
    uint32_t frames;  /* of its words alone */
    int32_t deficit;  /* from the first word's start to the last one's end */
    int32_t worst;    /* the deficit of a word */
    int32_t odds_q8;  /* by the keyword's curve */
    uint16_t words;
    uint16_t phones;
    uint16_t intent;  /* or HW_NONE */
    uint8_t phone_set[8];
    uint8_t needed_set[8];
} hw_keyword;

typedef struct {
    hw_keyword best;  /* after it has been judged, it is what an overlapping one must beat */
    uint16_t waited;  /* frames since it last improved */
    uint8_t holding;
} hw_spotter;

/* Looks at the search's best end, and returns whether that is now held. */
int hw_spotter_offer(hw_spotter *spotter, const hw_decoder_config *config, const hw_search *search,
                     const hw_labels *labels);

/* Lets go of the keyword that is held, and returns its confidence. The notebook may be NULL. */
HW_SELDOM uint16_t hw_spotter_judge(hw_spotter *spotter, const hw_trail *trail, hw_notebook *notebook);

#endif
