/* Finds keywords among the paths that a search ends. The best so far is held while it may still improve, and is then
 * verified. The modes `spot` and `wake` both use this. */
#ifndef HW_SPOTTER_H
#define HW_SPOTTER_H

#include "../confidence/decision.h"
#include "../confidence/keyword.h"

typedef struct {
    hw_keyword best; /* after it has been released, a keyword that overlaps it must still beat it */
    uint16_t waited; /* frames since it last improved */
    uint8_t holding;
} hw_spotter;

/* Looks at the best path that the search has just ended, and returns whether that is now the keyword held. */
int hw_spotter_offer(hw_spotter *spotter, const hw_decision *decision, const hw_search *search,
                     const hw_labels *labels);

/* Counts the frames of a unit. Returns whether a keyword is held that has not improved for long enough. */
int hw_spotter_wait(hw_spotter *spotter, const hw_decoder_config *config, uint16_t duration);

/* Lets go of the keyword that is held, and returns its confidence. */
HW_SELDOM uint16_t hw_spotter_release(hw_spotter *spotter, const hw_decoder_config *config, const hw_labels *labels,
                                      hw_stream *stream);

#endif
