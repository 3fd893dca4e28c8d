/* The whole recognizer: a front end, any encoders and segmenters, and the decoder with its scorer, in one block of
 * state. `hearwood export` writes the config. Results are those of hearwood.h, and hold until the next call. */
#ifndef HEARWOOD_RECOGNIZER_H
#define HEARWOOD_RECOGNIZER_H

#include "hearwood.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    const hw_transform *functions;
    const void *config;
} hw_stage;

typedef struct {
    const hw_frontend *frontend;
    const void *frontend_config;
    const hw_stage *transforms; /* [transform_count], in the order in which they run */
    uint16_t transform_count;
    uint16_t frame_step;        /* samples; a result's times are in frames */
    const hw_decoder_config *decoder;
    /* What a result's numbers stand for, in UTF-8. */
    const char *const *words;
    const char *const *intents;
    const char *const *slots;   /* [decoder->labels.slots] */
    const char *const *values;
    const char *const *wake_phrases;
    /* Never read. It points to a constant in each C file of the export, so that no other export's objects link. */
    const char *const *export_stamps;
} hw_recognizer_config;

typedef struct hw_recognizer hw_recognizer;

/* Told of the end of each call on a stage, with the unit that it gave or NULL. The front end is stage 0, and the
 * decoder, which runs the scorer and gives no units, is the last. */
typedef void hw_watcher(void *context, size_t stage, const hw_unit *unit);

size_t hw_recognizer_size(const hw_recognizer_config *config);

/* Starts a stream at time 0 in `size` bytes that are aligned for a pointer. Returns NULL if they are too few. */
hw_recognizer *hw_recognizer_init(void *state, size_t size, const hw_recognizer_config *config);

/* Takes 16 kHz samples until they run out or an utterance ends, and returns how many it took. `*result` is that
 * utterance, or NULL. */
size_t hw_recognizer_push(hw_recognizer *recognizer, const int16_t *samples, size_t count, const hw_result **result);

/* At the end of the stream, call this until it returns NULL. The next stream starts with `hw_recognizer_init`. */
const hw_result *hw_recognizer_drain(hw_recognizer *recognizer);

/* The best words so far, or NULL. */
const hw_result *hw_recognizer_partial(hw_recognizer *recognizer);

/* With wake phrases: the latest event, if it has not been taken yet; otherwise NULL. Ask after each push. */
const hw_event *hw_recognizer_event(hw_recognizer *recognizer);

/* These four take effect at once, leave the last result as it is, and hold until the next `hw_recognizer_init`. */

/* Turns an intent on or off; HW_NONE stands for all of them. A sentence of one that is off is HW_DISABLED. */
void hw_recognizer_enable(hw_recognizer *recognizer, uint16_t intent, int on);

/* Sets the least confidence that is accepted, from 0 to HW_CERTAIN. */
void hw_recognizer_set_threshold(hw_recognizer *recognizer, uint16_t threshold_q15);

/* Starts the wait for a command, as a wake phrase does. With no wake phrases, the wait has no end. */
void hw_recognizer_wake(hw_recognizer *recognizer);

/* Ends the wait, with no event. A command that has been said by now is still returned, and one that goes on is not. */
void hw_recognizer_sleep(hw_recognizer *recognizer);

/* Writes a result's `written`, or one of its `values`, as UTF-8 with a NUL after it. Returns its whole length: if that
 * is `size` or more, it has been cut short. */
size_t hw_recognizer_write(const hw_recognizer_config *config, hw_phrase phrase, char *text, size_t size);

/* The place among `texts` of what `hw_recognizer_write` gives for the phrase, or HW_NONE. */
uint16_t hw_recognizer_find(const hw_recognizer_config *config, hw_phrase phrase, const char *const *texts,
                            uint16_t count);

/* For timing and tracing the stages. It holds until the next `hw_recognizer_init`. */
void hw_recognizer_watch(hw_recognizer *recognizer, hw_watcher *watcher, void *context);

hw_decoder *hw_recognizer_decoder(hw_recognizer *recognizer);

#ifdef __cplusplus
}
#endif

#endif
