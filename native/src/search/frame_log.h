/* What each recent frame sounded like, whatever the grammar made of it. */
#ifndef HW_TRAIL_H
#define HW_TRAIL_H

#include "fixed.h"

/* Costs here are in quarters of a nat. */
typedef struct {
    uint8_t level;   /* in steps of 0.75 dB; it is known earlier than the rest */
    uint8_t phone;   /* the background's best so far, or 0 for silence */
    uint8_t crowd;   /* how many states the background kept: the more, the less clear the sound */
    int8_t speech;   /* what the background gained against silence */
    int8_t cost;     /* the background's */
    int8_t slip;     /* what the grammar's best path lost to the background */
} hw_moment;

typedef struct {
    const hw_verifier_config *config;
    hw_moment *moments; /* [memory], by frame modulo that */
    uint32_t frame;     /* the next to be noted */
    uint32_t known;     /* how many before it can be read */
    uint32_t metered;   /* the next whose level is measured */
    uint32_t samples;   /* of that frame so far */
    uint32_t swing;     /* their sum */
    int16_t last;       /* the last sample that was looked at */
} hw_trail;

/* Sums over a stretch of frames. */
typedef struct {
    int32_t frames;
    int32_t silent;        /* frames */
    int32_t silent_level;
    int32_t peak;          /* level */
    int32_t spoken_peak;   /* the same, outside silence */
    int32_t dip;           /* the lowest level */
    int32_t speech;
    int32_t loud_speech;   /* each frame's, halved for every 3 dB below a given level */
    int32_t cost;
    int32_t crowd;
    int32_t worst_slip;    /* the most that any run of frames adds up to */
    int32_t phones;        /* runs of one phone */
    int32_t foreign;       /* frames of phones outside a given set */
    int32_t worst_foreign; /* the most speech in a run of those */
    uint8_t heard[8];      /* the set of all phones */
    uint32_t first_spoken; /* the frames from the first to the last that are not silence, if any */
    uint32_t last_spoken;
} hw_survey;

void hw_trail_lay_out(hw_trail *trail, const hw_verifier_config *config, hw_arena *arena);

void hw_trail_hear(hw_trail *trail, const int16_t *samples, size_t count);

/* Notes the next `duration` frames, and returns the highest of their levels. */
uint8_t hw_trail_note(hw_trail *trail, hw_moment moment, uint16_t duration);

/* The highest level in the next `count` frames that have been heard and not yet noted, or 0. */
uint8_t hw_trail_ahead(const hw_trail *trail, uint16_t count);

/* Whether frames from this one on can be read. */
int hw_trail_reaches(const hw_trail *trail, uint32_t frame);

/* Frames that cannot be read are left out. `phone_set` is as in hw_labels, or NULL. */
void hw_trail_survey(const hw_trail *trail, uint32_t from, uint32_t to, int32_t level, const uint8_t *phone_set,
                     hw_survey *survey);

/* How many phones of a set were not heard. */
int32_t hw_survey_missing(const hw_survey *survey, const uint8_t *phone_set);

#endif
