/* Works out a hypothesis's slot values and its written form from the marks and words along its path.
 * The core's grammar/values.py does the same in Python, and says what each mark does. */
#ifndef HW_VALUES_H
#define HW_VALUES_H

#include "../search/history.h"
#include "../base/needs.h"

/* A number whose words are being said. The grammar keeps it below 10^9; unsigned sums are safe whatever it holds. */
typedef struct {
    uint32_t total;   /* the thousands and above */
    uint32_t group;   /* the digits since then */
    uint16_t factor;  /* the constant by which its value is multiplied, or HW_NONE */
    uint8_t decimals; /* how many of its digits follow the point */
    uint8_t width;    /* how many digits it is padded to with zeros, or 0 */
    uint8_t negative;
    uint8_t muted;    /* it is written, but is no part of any value */
    uint8_t begun;    /* a number is under way, and the other fields hold */
} hw_number;

/* The values so far of a slot that can be said more than once, with HW_PART_NEXT between them. */
typedef struct {
    hw_part *parts;
    uint16_t count;
    uint16_t slot;
} hw_value_list;

typedef struct {
    const hw_decoder_config *config;
    hw_result *result;
    hw_part *written;     /* [max_words]: the parts of the written form */
    hw_part *parts;       /* what the slots' values are made of, in the order said */
    hw_part *fixed;       /* [labels.slots]: the value that an HW_MARK_VALUE or an HW_MARK_TYPE gave */
    uint16_t *opens;      /* [labels.depth]: where the open slots' parts start */
    hw_value_list *lists; /* [labels.lists] */
    hw_part *listed;      /* the storage of all the lists' parts */
    uint16_t count;       /* how many `parts` there are */
    hw_number number;
    uint32_t sum;         /* of what has been counted since the last total */
    uint8_t has_homonym;  /* whether the path has a name that its list gives several values */
    /* What the marks so far say of the next word. */
    uint16_t write;       /* with `writes`, the constant that is written in its place, or HW_NONE for nothing */
    uint16_t operand;     /* with `step`, the constant that the arithmetic takes */
    uint8_t step;         /* if it is part of a number, its arithmetic mark, such as HW_MARK_ADD; otherwise 0 */
    uint8_t writes;       /* it has an HW_MARK_WRITE */
    uint8_t mutes;        /* it has an HW_MARK_MUTE */
    uint8_t starts;       /* it has an HW_MARK_START */
} hw_value_builder;

void hw_values_lay_out(hw_value_builder *self, const hw_decoder_config *config, hw_result *result, hw_arena *arena);

/* Leaves the result with nothing written. The caller unsets each slot. */
void hw_values_start(hw_value_builder *self);

void hw_values_unset(hw_value_builder *self, size_t slot);

/* A slot's words start here. `depth` counts the slots that are open around it. */
void hw_values_open(hw_value_builder *self, size_t depth);

/* Ends the slot that was opened at `depth`. `slot` is HW_NONE if no word was said in it. */
void hw_values_close(hw_value_builder *self, size_t depth, uint16_t slot);

/* Takes HW_MARK_VALUE, or any mark from there to HW_MARK_TOTAL. `constant` is its `mark_value`. */
void hw_values_mark(hw_value_builder *self, uint8_t kind, uint16_t slot, uint16_t constant);

/* Ends a label. `word` may be HW_NONE. */
void hw_values_word(hw_value_builder *self, uint16_t word);

/* Ends the path, which completes the last number and the lists. */
void hw_values_end(hw_value_builder *self);

/* Whether a value holds the several values of a slot that was said more than once. */
int hw_phrase_is_list(hw_phrase phrase);

/* Two phrases that mean the same to a program have the same hash, however their text is cut into parts. */
uint16_t hw_phrase_hash(const hw_labels *labels, hw_phrase phrase);

#endif
