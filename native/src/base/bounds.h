/* Limits that the Python side must know too. */
#ifndef HW_BOUNDS_H
#define HW_BOUNDS_H

/* Frames whose steps the meter can save up. */
#define HW_RESERVE 15

#endif
