/* Limits that the Python side must know too. */
#ifndef HW_BOUNDS_H
#define HW_BOUNDS_H

/* Of a senone: 256 nats either way. */
#define HW_MAX_COST 8191

/* Frames whose steps the meter can save up. */
#define HW_RESERVE 15

#endif
