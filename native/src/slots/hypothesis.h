/* From a path through the history to words, times, an intent and slots. */
#ifndef HW_READING_H
#define HW_READING_H

#include "history.h"
#include "spelling.h"

typedef struct {
    const hw_decoder_config *config;
    const hw_history *history;
    uint16_t *path;  /* the records that were read, last first, and then the one before them */
    uint16_t length;
    uint16_t *opens; /* [labels.depth]: where the open slots start */
    uint16_t *ends;  /* [labels.slots]: how many words came before each value */
    hw_speller speller;
    hw_result result;
    uint32_t records_read; /* for the meter; whoever wants it counted afresh clears it */
} hw_reader;

void hw_reader_lay_out(hw_reader *reader, const hw_decoder_config *config, const hw_history *history,
                       hw_arena *arena);

static inline int hw_reader_is_word(const hw_reader *reader, const hw_record *record)
{
    return reader->config->labels.word[record->label] != HW_NONE;
}

static inline int hw_reader_is_decoy(const hw_reader *reader)
{
    return reader->result.intent + 1 == reader->config->labels.decoy;
}

/* Fills in the result's words, intent, slots and values from the path to record `last`. If
 * `fork` is not 0, it is a record of that path, and its rival is followed. Each word and slot is left certain.
 * Returns 0, with no words, if there are too many. */
int hw_reader_read(hw_reader *reader, uint16_t last, uint16_t fork);

/* The first word that a slot rests on, and how many. A value rests on the word before it. */
hw_slot hw_reader_basis(const hw_reader *reader, size_t slot);

#endif
