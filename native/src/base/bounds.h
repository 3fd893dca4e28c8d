/* Limits that the Python side must know too. */
#ifndef HW_BOUNDS_H
#define HW_BOUNDS_H

/* The meter can save up the allowance of this many frames, and counts in ticks. search/meter.h describes it. */
#define HW_RESERVE 15
#define HW_TICKS_A_STEP 4

/* The bound on the means of an hw_codebook. */
#define HW_MAX_SCALED_MEAN 8192

#endif
