/* A hypothesis is one path through a search's history, read out as words, times, an intent and slots. */
#ifndef HW_HYPOTHESIS_H
#define HW_HYPOTHESIS_H

#include "intents.h"
#include "values.h"

/* The words that a slot was said in. Free text has none, and lies before the word `first`. */
typedef struct {
    uint16_t first;
    uint16_t count;
    uint8_t is_free_text;
} hw_basis;

typedef struct {
    const hw_decoder_config *config;
    const hw_history *history;
    uint16_t *path;        /* the indices of the path's records, last first, and then 0 for the utterance's start */
    uint16_t length;       /* how many records the path has */
    uint16_t *opens;       /* [labels.depth]: the first word of each slot that is open */
    hw_basis *bases;       /* [labels.slots] */
    hw_intents intents;
    hw_value_builder builder;
    hw_result result;
    uint32_t records_read; /* counts for the meter; the caller clears it before the work that it will pay for */
} hw_hypothesis;

void hw_hypothesis_lay_out(hw_hypothesis *self, const hw_decoder_config *config, const hw_history *history,
                           hw_arena *arena);

/* The records of the path in spoken order: `place` counts from 1 to `length`, and place 0 is the record before them.
 * So what stands at a place lasts from the frame of the record before it to the frame of its own. */
static inline const hw_record *hw_hypothesis_record(const hw_hypothesis *self, size_t place)
{
    return &self->history->records[self->path[self->length - place]];
}

static inline int hw_hypothesis_is_word(const hw_hypothesis *self, const hw_record *record)
{
    return self->config->labels.word[record->label] != HW_NONE;
}

/* A filler is a polite word or a hesitation: it has phones, and is no word of the sentence. */
static inline int hw_hypothesis_is_filler(const hw_hypothesis *self, const hw_record *record)
{
    return self->config->labels.phones[record->label] && !hw_hypothesis_is_word(self, record);
}

/* Whether the hypothesis is a decoy: a sentence that is listened for only so that it can be rejected. */
static inline int hw_hypothesis_is_decoy(const hw_hypothesis *self)
{
    return self->result.intent + 1 == self->config->labels.decoy;
}

/* Fills in the result's words, intent, slots and values from the path that ends at record `last`. If `fork` is not 0,
 * it is a record of that path, and the path goes back from there through that record's rival. Every word and slot is
 * given the confidence HW_CERTAIN. Returns 0, and leaves no words, if the path is too long. */
int hw_hypothesis_read(hw_hypothesis *self, uint16_t last, uint16_t fork);

/* Leaves the slot as one that was not said. */
void hw_hypothesis_unset(hw_hypothesis *self, size_t slot);

#endif
