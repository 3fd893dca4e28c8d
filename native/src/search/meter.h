/* Bounds the decoder's work. Each frame earns it `allowance` steps, and whatever it does is paid for. As the credit
 * runs low the searches carry fewer tokens, and with none they carry only the best. So in any n frames it takes at
 * most (n + HW_RESERVE) * allowance steps, and those of one frame and one verdict. A step is about as
 * long as trying one arc. */
#ifndef HW_METER_H
#define HW_METER_H

#include "../base/bounds.h"
#include "../base/fixed.h"

/* What things cost. */
#define HW_STEPS_ARC 1
#define HW_STEPS_KEPT 2      /* for a token that stays */
#define HW_STEPS_STAY 8      /* the same in silence */
#define HW_STEPS_PASSED 3    /* for one that may leave */
#define HW_STEPS_SORTED 1    /* for each token that is looked at to find the best, or a cutoff */
#define HW_STEPS_LEAVE 3     /* besides the arcs */
#define HW_STEPS_REACHED 4   /* by an arc with no label */
#define HW_STEPS_ADMITTED 9  /* by any other, with its record */
#define HW_STEPS_CONTEST 4
#define HW_STEPS_COLLECTED 4 /* for each record */
#define HW_STEPS_READ 12     /* the same, as a path is read */
#define HW_STEPS_SURVEYED 9  /* for each frame of a verdict */
#define HW_STEPS_WEIGHED 99  /* for each record of a verdict */
#define HW_STEPS_HIDDEN 13   /* the same, for each hidden unit of its net */

typedef struct {
    int32_t credit;
    int32_t ample; /* with this much, a search carries all the tokens that it may */
} hw_meter;

/* An allowance of 0 is no limit. */
static inline void hw_meter_earn(hw_meter *meter, uint16_t allowance, uint16_t duration)
{
    int32_t earned = (int32_t)allowance * (duration < HW_RESERVE ? duration : HW_RESERVE);
    int32_t most = HW_RESERVE * (int32_t)allowance;
    meter->ample = most / 2;
    meter->credit = !allowance ? INT32_MAX : meter->credit < most - earned ? meter->credit + earned : most;
}

static inline void hw_meter_pay(hw_meter *meter, size_t steps) { meter->credit -= (int32_t)steps; }

#endif
