/* The search's backpointer table. A token points to the record of its path's last label, and each record to the one
 * before it, so the records form a tree. They lie in a pool of fixed size, which is garbage-collected. */
#ifndef HW_HISTORY_H
#define HW_HISTORY_H

#include "../base/fixed.h"

/* The end of a word, of a silence or of the sentence. Record 0 is the start of the utterance. */
typedef struct {
    uint32_t frame;    /* where the label ends; it starts at the frame of the record before */
    uint32_t llr;      /* the path's running total, which may wrap round; only differences mean anything */
    uint16_t previous; /* the record before, which always has a lower index */
    uint16_t rival;    /* the path's rival as it reached this record: the record that could replace `previous` */
    uint16_t margin;   /* how much more that rival costs, or HW_NONE if there is none */
    uint16_t label;    /* that of the arc that made this record */
    uint16_t words;    /* a hash of the sentence's labels so far; 0 only if there are none */
    uint16_t moved;    /* 0, except during hw_history_collect */
} hw_record;

/* What a token knows of its past. Its rival is the closest path with other words that has lost to it, in
 * recombination, since its last record. Rivals give the margins on which confidences rest. */
typedef struct {
    uint16_t history; /* the path's last record */
    uint16_t margin;  /* how much more the rival costs, or HW_NONE if there is none */
    uint16_t words;   /* as in its last record. Paths with the same hash are taken to have the same words. */
    uint16_t rival;   /* the rival's last record */
} hw_path;

typedef struct {
    uint32_t state;
    int32_t cost; /* relative to the best token of the last step */
    hw_path path;
} hw_token;

typedef struct {
    hw_record *records;
    uint16_t count;
    uint16_t capacity;
    uint16_t first_word; /* as in hw_search_config */
} hw_history;

/* A path that ends at `record`, and has no rival. */
static inline hw_path hw_path_from(uint16_t record, uint16_t words)
{
    hw_path path = {record, HW_NONE, words, 0};
    return path;
}

/* Extends a hash by one value. It is never 0, which is kept for no words. */
static inline uint16_t hw_hash(uint16_t hash, uint16_t more)
{
    hash = (uint16_t)(hash * 40503u + more);
    return hash ? hash : 1;
}

/* The hash of the sentence if `label` follows these `words`. Silences, garbage and fillers leave it unchanged. */
static inline uint16_t hw_history_hash(const hw_history *history, uint16_t words, uint16_t label)
{
    return label < history->first_word ? words : hw_hash(words, label);
}

/* When the history has this many records, the search collects it before the next step. */
static inline int hw_history_limit(const hw_history *history) { return history->capacity - history->capacity / 4; }

/* Returns the path with one record more. The caller has made sure that the history is not full. */
hw_path hw_history_add(hw_history *history, hw_path path, uint16_t label, uint32_t frame, uint32_t llr);

/* Unlinks every record's rival, so that the next collection frees the records that only rivals needed. */
void hw_history_forget_rivals(hw_history *history);

/* Drops the records that none of the tokens leads to, and renumbers the rest, in the tokens too. */
void hw_history_collect(hw_history *history, hw_token *tokens, size_t count);

#endif
