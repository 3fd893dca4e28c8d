/* The loop of phones that fits any speech, against which every other path is measured. */
#ifndef HW_BACKGROUND_H
#define HW_BACKGROUND_H

#include "search.h"

typedef struct {
    const hw_background_config *config;
    hw_scores *scores;
    hw_search search; /* unless it is flat */
    int32_t *costs;   /* [emitting], if it is */
    int32_t least;    /* of those */
    int32_t ended;    /* the least at the end of a phone */
    uint32_t total;   /* the best path's cost, which may wrap round */
    uint32_t state;   /* that path's */
    uint16_t active;   /* states near it; 0 before the first step */
} hw_background;

void hw_background_lay_out(hw_background *background, const hw_background_config *config, hw_scores *scores,
                           hw_meter *meter, hw_arena *arena);

void hw_background_start(hw_background *background);

/* Takes in the unit that the scorer holds, and returns by how much the best cost grew. */
int32_t hw_background_step(hw_background *background, uint16_t duration);

#endif
