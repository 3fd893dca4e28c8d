/* Feeds a recognizer or a decoder a block at a time, so that Python makes one call for each push. A feed stops whenever
 * there is something for Python to fetch. For the host only. */
#ifndef HW_FEED_H
#define HW_FEED_H

#include "../src/confidence/evidence.h"
#include "blocks.h"
#include "hearwood_recognizer.h"

typedef struct {
    hw_decoder *decoder;
    hw_recognizer *recognizer; /* which holds the decoder; NULL if the stages before it run in Python */
    const hw_result *result;   /* what the last call stopped for; NULL if that was only an event or a fault */
    size_t place;              /* the sample or the unit at which to go on after that stop */
    size_t faulty;             /* if not 0, 1 + the number of a stage that gave a unit beyond its format */
    uint64_t frames;           /* the decoder's clock, extended so that it does not wrap round at 2^32 */
} hw_feed;

/* These three return 0 when they are done, and otherwise stop at a result, an event or a fault. */

/* Pushes the int16_t samples in `pcm`, from number `start` on, into the recognizer. */
int hw_feed_samples(hw_feed *feed, const void *pcm, size_t bytes, size_t start);

/* Pushes the units of a block, from number `start` on, straight into the decoder. */
int hw_feed_units(hw_feed *feed, const hw_block *units, size_t start);

/* Ends the stream. Call it until it returns 0. */
int hw_feed_drain(hw_feed *feed);

/* From now until the decoder is set up again, its verifier writes its evidence to `trace`. */
void hw_feed_trace(hw_feed *feed, hw_trace *trace);

/* A transform that follows each stage on the host, where a plugin's fault must not crash the program. It passes on the
 * units that fit the format that the stage declared, and reports any other to the feed. */
typedef struct {
    hw_feed *feed;
    size_t stage;
    size_t feature_count;
    size_t columns;
    const uint32_t *limits; /* [columns]: how many codes each has */
} hw_guard_config;

extern const hw_transform hw_guard;

/* The scorer for costs that Python has worked out already. They come as a unit's features, and its one code says
 * whether the unit is steady. */
typedef struct {
    uint16_t senones;
} hw_given_costs_config;

extern const hw_scorer hw_given_costs;

#endif
