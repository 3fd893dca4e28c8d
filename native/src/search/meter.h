/* The meter bounds the decoder's work, so that no audio can overload a slow processor. Work is counted in steps, each
 * about as long as trying one arc, and finer than that in ticks.
 *
 * Each frame adds the model's `allowance` to a credit, which can save up HW_RESERVE frames' worth, and all work is
 * subtracted from it. As the credit runs low the searches expand fewer tokens, and with no credit only the best. So any
 * n frames take at most (n + HW_RESERVE) * allowance steps, plus the overrun of one frame and one decision. */
#ifndef HW_METER_H
#define HW_METER_H

#include "../base/bounds.h"
#include "../base/fixed.h"

/* What each piece of work is charged, in ticks. The prices are the least under which no frame took more than about 34
 * cycles a tick, on a 68020 with one wait state, over speech and noise under grammars of all kinds. */
#define HW_PRICE_SEARCH 72      /* taking a search through a unit, whatever its tokens */
#define HW_PRICE_KEPT 10        /* a token's self-loop, on the fast path */
#define HW_PRICE_STAY 34        /* a token's self-loop in the general case, which includes silence */
#define HW_PRICE_PASSED 12      /* looking at a token that may leave its state */
#define HW_PRICE_CALLED 15      /* on top of that, for a token that has a call to itself, as one in a junction has */
#define HW_PRICE_TRIED 8        /* trying an arc on the fast path, and taking it */
#define HW_PRICE_BINNED 3       /* counting a token in a histogram, to find a cutoff */
#define HW_PRICE_TURNED 4       /* the passes over a token that every unit makes, such as that to find the best */
#define HW_PRICE_LEAVE 26       /* setting up the general loop over a state's arcs */
#define HW_PRICE_ARC 3          /* trying an arc in that loop */
#define HW_PRICE_REACHED 16     /* taking one there that has no label and leads to an HMM state */
#define HW_PRICE_ADMITTED 35    /* taking any other, and recording its label */
#define HW_PRICE_CONTEST 14     /* recombining two paths that have different words or rivals */
#define HW_PRICE_COLLECTED 5    /* each record and token, in a collection of the history */
#define HW_PRICE_READ 140       /* each record that is read into a hypothesis */
#define HW_PRICE_SPOTTED 32     /* each word of a keyword that a search has ended */
#define HW_PRICE_OFFERED 200    /* giving that keyword its first, rough odds */
#define HW_PRICE_SURVEYED 14    /* each frame that the verifier surveys for a decision */
#define HW_PRICE_WEIGHED 560    /* gathering the verifier's evidence on a word or a gap */
#define HW_PRICE_HIDDEN 70      /* each hidden unit of the net that weighs that evidence */
#define HW_PRICE_ALIGNED 36     /* each place on the shortlist of a frame whose phones the verifier weighs */

typedef struct {
    int32_t credit; /* ticks that may still be taken; below 0 after an overrun */
    int32_t ample;  /* with this much credit or more, the meter does not narrow the searches */
} hw_meter;

/* Adds the allowance of a unit's frames to the credit. An allowance of 0 means no limit. */
static inline void hw_meter_earn(hw_meter *meter, uint16_t allowance, uint16_t duration)
{
    int32_t ticks = HW_TICKS_A_STEP * (int32_t)allowance, most = HW_RESERVE * ticks;
    int32_t earned = ticks * (duration < HW_RESERVE ? duration : HW_RESERVE);
    meter->ample = most / 2;
    meter->credit = !allowance ? INT32_MAX : meter->credit < most - earned ? meter->credit + earned : most;
}

/* Whether all past work has been made up for. It always has if there is no limit. */
static inline int hw_meter_is_full(const hw_meter *meter) { return meter->credit >= 2 * meter->ample; }

static inline void hw_meter_pay(hw_meter *meter, size_t ticks) { meter->credit -= (int32_t)ticks; }

#endif
