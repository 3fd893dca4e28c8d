/* Looks beyond a sentence for more of its speaker's speech: "don't", a pause, and then the command.
 *
 * The verifier's nets weigh the sounds close to a sentence. They learnt from scenes in which whatever lies further off
 * is harmless, so this is a rule and not a net. Speech is the speaker's own if it is about as loud as the loud parts of
 * the sentence, and fits the phones of the background about as well as the sentence does. A quieter talker fails the
 * first test, and most noises the second. */
#ifndef HW_OWN_SPEECH_H
#define HW_OWN_SPEECH_H

#include "../search/frame_log.h"
#include "../slots/hypothesis.h"

typedef struct {
    uint32_t start;
    uint32_t end;
} hw_span;

/* How a sentence sounded. */
typedef struct {
    int32_t level;     /* a tenth of its words' frames are this loud or louder */
    int32_t speech_q4; /* the mean of their `speech` */
} hw_voice;

/* The hypothesis has words, and the log still holds them. */
HW_SELDOM hw_voice hw_voice_of(const hw_hypothesis *hypothesis, const hw_frame_log *log);

/* Returns whether the frames from `from` to `to` hold a syllable or more in this voice, and if so sets `found` to the
 * last. With `faint`, a small, quiet part of one is enough. Frames that the log has forgotten are left out. */
HW_SELDOM int hw_find_own_speech(const hw_frame_log *log, hw_voice voice, uint32_t from, uint32_t to, int faint,
                                 hw_span *found);

/* Whether the loudest speech that the log has forgotten could be in this voice, and if so sets `found`. */
HW_SELDOM int hw_forgot_own_speech(const hw_frame_log *log, hw_voice voice, hw_span *found);

/* Whether a record of the hypothesis's history is that of a filler that fits its sounds closely. One that stands apart
 * from the sentence must, or a short word such as "don't" could pass for "uh". */
HW_SELDOM int hw_is_clear_filler(const hw_hypothesis *hypothesis, const hw_record *record);

#endif
