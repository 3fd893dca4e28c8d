/* When each slot of a hypothesis was said. */
#ifndef HW_SPANS_H
#define HW_SPANS_H

#include "../search/frame_log.h"
#include "hypothesis.h"

/* Gives each slot of a hypothesis that has words its `start` and `end`, and widens the result's to hold any free text.
 * A slot of free text in which nothing was said is unset. */
HW_SELDOM void hw_place_slots(hw_hypothesis *hypothesis, const hw_frame_log *log);

#endif
