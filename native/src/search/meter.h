/* The meter bounds the decoder's work, so that no audio can overload a slow processor. Work is counted in steps, each
 * about as long as trying one arc.
 *
 * Each frame adds the model's `allowance` to a credit, which can save up HW_RESERVE frames' worth, and all work is
 * subtracted from it. As the credit runs low the searches expand fewer tokens, and with no credit only the best. So any
 * n frames take at most (n + HW_RESERVE) * allowance steps, plus the overrun of one frame and one decision. */
#ifndef HW_METER_H
#define HW_METER_H

#include "../base/bounds.h"
#include "../base/fixed.h"

/* What each piece of work is charged, in steps. */
#define HW_STEPS_ARC 1       /* trying an arc */
#define HW_STEPS_KEPT 2      /* a token's self-loop, on the fast path */
#define HW_STEPS_STAY 8      /* a token's self-loop in the general case, which includes silence */
#define HW_STEPS_PASSED 3    /* looking at a token that may leave its state */
#define HW_STEPS_SORTED 1    /* looking at a token to find the best one, or a cutoff */
#define HW_STEPS_LEAVE 3     /* setting up the loop over a state's arcs */
#define HW_STEPS_REACHED 4   /* taking an arc on the fast path */
#define HW_STEPS_ADMITTED 9  /* taking any other arc, and recording its label */
#define HW_STEPS_CONTEST 4   /* recombining two paths that have different histories */
#define HW_STEPS_COLLECTED 4 /* each record and token, in a collection of the history */
#define HW_STEPS_READ 12     /* each record that is read into a hypothesis */
#define HW_STEPS_SURVEYED 9  /* each frame that the verifier surveys for a decision */
#define HW_STEPS_WEIGHED 99  /* gathering the verifier's evidence on a word or a gap */
#define HW_STEPS_HIDDEN 13   /* each hidden unit of the net that weighs that evidence */
#define HW_STEPS_ALIGNED 9   /* each place on the shortlist of a frame whose phones the verifier weighs */

typedef struct {
    int32_t credit; /* steps that may still be taken; below 0 after an overrun */
    int32_t ample;  /* with this much credit or more, the meter does not narrow the searches */
} hw_meter;

/* Adds the allowance of a unit's frames to the credit. An allowance of 0 means no limit. */
static inline void hw_meter_earn(hw_meter *meter, uint16_t allowance, uint16_t duration)
{
    int32_t earned = (int32_t)allowance * (duration < HW_RESERVE ? duration : HW_RESERVE);
    int32_t most = HW_RESERVE * (int32_t)allowance;
    meter->ample = most / 2;
    meter->credit = !allowance ? INT32_MAX : meter->credit < most - earned ? meter->credit + earned : most;
}

static inline void hw_meter_pay(hw_meter *meter, size_t steps) { meter->credit -= (int32_t)steps; }

#endif
