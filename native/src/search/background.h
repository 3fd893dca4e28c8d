/* The background: a free loop of phones that fits any speech. A path's log-likelihood ratio is measured against it, and
 * its best state tells speech from silence. */
#ifndef HW_BACKGROUND_H
#define HW_BACKGROUND_H

#include "search.h"

typedef struct {
    const hw_background_config *config;
    hw_scores *scores;
    hw_search search; /* used unless the loop is flat */
    int32_t *costs;   /* [emitting]: each state's cost, if the loop is flat */
    int32_t least;    /* the least of `costs` */
    int32_t ended;    /* the least at the end of a phone or of silence, from which all phones are entered */
    uint32_t total;   /* the best path's cost since the stream began, which may wrap round */
    uint32_t state;   /* the state that the best path is in */
    uint16_t active;  /* how many states are within the beam; 0 before the first step */
} hw_background;

void hw_background_lay_out(hw_background *background, const hw_background_config *config, hw_scores *scores,
                           hw_meter *meter, hw_arena *arena);

void hw_background_start(hw_background *background);

/* Searches the unit whose costs are in `scores`, and returns by how much the best cost grew. */
int32_t hw_background_step(hw_background *background, uint16_t duration);

#endif
