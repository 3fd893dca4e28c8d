/* A hypothesis is one path through a search's history, read out as words, times, an intent and slots. */
#ifndef HW_HYPOTHESIS_H
#define HW_HYPOTHESIS_H

#include "../search/history.h"
#include "values.h"

typedef struct {
    const hw_decoder_config *config;
    const hw_history *history;
    uint16_t *path;  /* the records that were read, last first, and then the one before them */
    uint16_t length;
    uint16_t *opens; /* [labels.depth]: where the open slots start */
    uint16_t *ends;  /* [labels.slots]: how many words came before each value */
    hw_value_builder builder;
    hw_result result;
    uint32_t records_read; /* for the meter; whoever wants it counted afresh clears it */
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

static inline int hw_hypothesis_is_decoy(const hw_hypothesis *self)
{
    return self->result.intent + 1 == self->config->labels.decoy;
}

/* Fills in the result's words, intent, slots and values from the path to record `last`. If
 * `fork` is not 0, it is a record of that path, and its rival is followed. Each word and slot is left certain.
 * Returns 0, with no words, if there are too many. */
int hw_hypothesis_read(hw_hypothesis *self, uint16_t last, uint16_t fork);

/* The first word that a slot rests on, and how many. A value rests on the word before it. */
hw_slot hw_hypothesis_basis(const hw_hypothesis *self, size_t slot);

#endif
