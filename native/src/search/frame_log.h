/* The frame log: what each recent frame sounded like, whatever the grammar made of it. The verifier reads it. */
#ifndef HW_FRAME_LOG_H
#define HW_FRAME_LOG_H

#include "shortlist.h"

/* One frame of the log. `speech`, `cost` and `llr` are in quarters of a nat. */
typedef struct {
    uint8_t level;  /* in steps of 0.75 dB; measured on the audio, so it is known before the other fields */
    uint8_t phone;  /* the phone that the background's best path is in, or 0 for silence */
    uint8_t active; /* the background's active states: the more there are, the less clear the sound */
    int8_t speech;  /* how much better the background fitted than silence did */
    int8_t cost;    /* by how much the background's best cost grew */
    int8_t llr;     /* by how much the grammar's best cost grew, less `cost` */
} hw_frame;

typedef struct {
    hw_frame *frames;    /* a ring: a frame's place is its number modulo `capacity` */
    hw_fit *shortlists;  /* [capacity][shortlist]: a second ring, in step with the first */
    uint32_t shortlist;  /* as in hw_acoustic_model */
    uint32_t capacity;   /* a power of two */
    uint32_t frame_step; /* samples */
    uint32_t frame;      /* the next to be added, which makes this the stream's clock */
    uint32_t known;      /* how many before it can be read */
    uint32_t measured;   /* the frame whose level is being measured */
    uint32_t samples;    /* how many of that frame's samples have been heard */
    uint32_t swing;      /* the sum of the absolute differences between those */
    int16_t last_sample;
    /* The highest level of speech among the frames that can no longer be read, or 0, and when that was. */
    uint8_t forgotten_level;
    uint32_t forgotten_frame;
} hw_frame_log;

/* Sums and extremes over a stretch of frames. A frame is silence if its `phone` is 0, and otherwise spoken. */
typedef struct {
    int32_t frames;
    int32_t silent;        /* how many of them are silence */
    int32_t silent_level;  /* the sum of those frames' levels */
    int32_t peak;          /* the highest level */
    int32_t spoken_peak;   /* the highest level of a spoken frame */
    int32_t dip;           /* the lowest level */
    int32_t speech;        /* the sum of the frames' `speech` */
    int32_t loud_speech;   /* the same in Q4, but each frame's is halved for every 3 dB below a given level */
    int32_t cost;          /* the sum of their `cost` */
    int32_t active;        /* the sum of their `active` */
    int32_t worst_run;     /* the highest llr that any run of frames adds up to */
    int32_t phones;        /* how many phones the background passed through */
    int32_t foreign;       /* how many frames are of phones outside a given set, such as those of a word */
    int32_t worst_foreign; /* the highest `speech` that a run of foreign frames adds up to */
    uint8_t heard[8];      /* the phones that the background passed through, a bit for each */
    uint32_t first_spoken; /* the first and the last frame that is not silence, if there is any */
    uint32_t last_spoken;
} hw_survey;

static inline hw_frame *hw_frame_log_at(const hw_frame_log *log, uint32_t frame)
{
    return &log->frames[frame & (log->capacity - 1u)];
}

static inline hw_fit *hw_frame_log_shortlist(const hw_frame_log *log, uint32_t frame)
{
    return &log->shortlists[(frame & (log->capacity - 1u)) * log->shortlist];
}

/* Moves the log to other rings, and keeps as many frames as fit there. This also gives a zeroed log its first rings. */
void hw_frame_log_move(hw_frame_log *log, hw_frame *frames, hw_fit *shortlists, uint32_t capacity);

/* Measures the levels of the frames that these samples complete. */
void hw_frame_log_hear(hw_frame_log *log, const int16_t *samples, size_t count);

/* Adds the entry for the next `duration` frames, each with its own level, and returns the highest of those. The
 * caller has made the shortlist of the first, and the others get copies. */
uint8_t hw_frame_log_add(hw_frame_log *log, hw_frame entry, uint16_t duration);

/* Sums up in `forgotten_level` the frames that adding `duration` more will push out of reach. Only a mode in which the
 * whole stream is one utterance needs that. */
void hw_frame_log_forget(hw_frame_log *log, uint16_t duration);

/* The highest level in the next `count` frames that have been heard and not yet added, or 0. */
uint8_t hw_frame_log_ahead(const hw_frame_log *log, uint16_t count);

/* Whether the frames from this one on can still be read. */
int hw_frame_log_reaches(const hw_frame_log *log, uint32_t frame);

/* Sums up the frames from `from` to `to` that can still be read. `level` is what `loud_speech` is measured against.
 * `phone_set` is as in hw_labels, or NULL if no phone is foreign. */
void hw_frame_log_survey(const hw_frame_log *log, uint32_t from, uint32_t to, int32_t level, const uint8_t *phone_set,
                         hw_survey *survey);

/* How many phones of a set were not heard. */
int32_t hw_survey_missing(const hw_survey *survey, const uint8_t *phone_set);

/* So many tenths of a second, in frames. */
static inline uint32_t hw_frames_of_tenths(const hw_frame_log *log, uint32_t tenths)
{
    return (1600 * tenths + log->frame_step - 1) / log->frame_step;
}

#endif
