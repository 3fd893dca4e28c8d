/* The words behind the search's tokens: a tree of records in a pool of fixed size. */
#ifndef HW_HISTORY_H
#define HW_HISTORY_H

#include "../base/fixed.h"

/* The end of a word, of a silence or of the sentence. Record 0 is the start of the utterance. */
typedef struct {
    uint32_t frame;
    uint32_t llr;  /* a running total that may wrap round; only differences mean anything */
    uint16_t previous; /* always a lower index */
    uint16_t rival;    /* these two are the path's as it reached this record, so the rival stands in for `previous` */
    uint16_t margin;
    uint16_t label;
    uint16_t words;    /* a hash of the sentence's labels so far; 0 only if there are none */
    uint16_t moved;    /* used while collecting */
} hw_record;

typedef struct {
    uint16_t history; /* its last record */
    uint16_t rival;   /* that of the closest path with other words that it has beaten since */
    uint16_t margin;  /* by how much, or HW_NONE */
} hw_path;

typedef struct {
    uint32_t state;
    int32_t cost;
    hw_path path;
    uint16_t sibling; /* the next token in the same state, or HW_NONE */
} hw_token;

typedef struct {
    hw_record *records;
    uint16_t count;
    uint16_t capacity;
    uint16_t first_word;
} hw_history;

static inline hw_path hw_path_from(uint16_t record)
{
    hw_path path = {record, 0, HW_NONE};
    return path;
}

static inline uint16_t hw_history_words(const hw_history *history, hw_path path)
{
    return history->records[path.history].words;
}

static inline uint16_t hw_hash(uint16_t hash, uint16_t more)
{
    hash = (uint16_t)(hash * 40503u + more);
    return hash ? hash : 1;
}

static inline uint16_t hw_history_hash(const hw_history *history, uint16_t previous, uint16_t label)
{
    uint16_t words = history->records[previous].words;
    return label < history->first_word ? words : hw_hash(words, label);
}

/* With so many records, it is collected before the next step. */
static inline int hw_history_limit(const hw_history *history) { return history->capacity - history->capacity / 4; }

/* Returns the path with one record more. The caller has made sure that there is room. */
hw_path hw_history_add(hw_history *history, hw_path path, uint16_t label, uint32_t frame, uint32_t llr);

/* Frees what only the records' rivals need, at the next collection. */
void hw_history_forget_rivals(hw_history *history);

/* Drops the records that none of the tokens leads to, and renumbers the rest. */
void hw_history_collect(hw_history *history, hw_token *tokens, size_t count);

#endif
