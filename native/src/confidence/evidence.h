/* What the verifier's nets read, in order. A model's weights follow these lists, so entries are only ever added, at
 * the ends. Levels are against the sentence's own, and counts and costs pass through hw_soft_log_q8. */
#ifndef HW_EVIDENCE_H
#define HW_EVIDENCE_H

#include <stddef.h>
#include <stdint.h>

enum hw_keyword_evidence { HW_K_RATE, HW_K_SHARE, HW_K_COUNT };

/* Of a word or a filler. */
enum hw_word_evidence {
    HW_W_RATE, /* of the llr */
    HW_W_LLR,
    HW_W_LLR_BEFORE, /* of the word or pause before it */
    HW_W_LLR_AFTER,
    HW_W_WORST_RUN,
    HW_W_FRAMES,
    HW_W_PHONES,
    HW_W_PHONES_HEARD,
    HW_W_FOREIGN,
    HW_W_WORST_FOREIGN,
    HW_W_MISSING,
    HW_W_SILENT,
    HW_W_SPEECH,
    HW_W_COST,
    HW_W_ACTIVE,
    HW_W_PEAK,
    HW_W_DIP,
    HW_W_APART, /* a filler's distance from the words */
    HW_W_FIRST,
    HW_W_LAST,
    HW_W_OTHERS_RATE, /* from here on, of the whole sentence */
    HW_W_PACE,
    HW_W_WORDS,
    HW_W_ALL_ACTIVE,
    HW_W_FLOOR,
    HW_W_AROUND,
    HW_W_COUNT
};

enum hw_gap_evidence {
    /* Each of the first four has one entry for each zone, from the word outwards. */
    HW_G_SPOKEN = 0,
    HW_G_SPEECH = 4,
    HW_G_LOUD_SPEECH = 8,
    HW_G_PEAK = 12,
    HW_G_FRAMES = 16,
    HW_G_DISTANCE, /* from the word to the nearest speech */
    HW_G_LLR,
    HW_G_ACTIVE,
    HW_G_PHONES_HEARD,
    HW_G_BEFORE,
    HW_G_AFTER,
    HW_G_WORD_LLR, /* of the word beside it */
    HW_G_WORD_PEAK,
    HW_G_WORD_IS_FILLER,
    HW_G_WORDS, /* from here on, of the whole sentence */
    HW_G_ALL_PEAK,
    HW_G_ALL_ACTIVE,
    HW_G_FLOOR,
    HW_G_ELSEWHERE, /* speech on the other sides of the sentence */
    HW_G_ELSEWHERE_PEAK,
    HW_G_COUNT
};

enum hw_sentence_evidence {
    HW_S_RATE, /* of the llr, with that of the sounds around it */
    HW_S_SHARE,
    HW_S_POOR_RATE,  /* of what each word's llr has above 6 nats */
    HW_S_FAINT_RATE, /* of what the utterance's gain against silence lacks of 40 nats */
    HW_S_WORST_WORD, /* the lowest odds, the next lowest, and the odds that all are right */
    HW_S_NEXT_WORD,
    HW_S_ALL_WORDS,
    HW_S_WORST_GAP, /* the same for the gaps and fillers */
    HW_S_NEXT_GAP,
    HW_S_ALL_GAPS,
    HW_S_MARGIN, /* to the closest other meaning */
    HW_S_LLR,
    HW_S_FRAMES,
    HW_S_WORDS,
    HW_S_PHONES,
    HW_S_PHONES_HEARD,
    HW_S_FILLERS,
    HW_S_PAUSES,
    HW_S_FOREIGN,
    HW_S_MISSING,
    HW_S_SILENT,
    HW_S_SPEECH,
    HW_S_COST,
    HW_S_ACTIVE,
    HW_S_FLOOR,
    HW_S_AROUND,
    HW_S_AROUND_PEAK,
    HW_S_WORST_LLR, /* of a word or a filler between words */
    HW_S_WORST_PAIR,    /* of two of those in a row */
    HW_S_WORST_FILLER,
    HW_S_COUNT
};

/* Of a keyword or a wake phrase. Levels are against its peak. */
enum hw_spot_evidence {
    HW_P_CURVE, /* the odds that the keyword's curve gives it */
    HW_P_LLR,
    HW_P_WORST_LLR, /* of a word */
    HW_P_FRAMES,
    HW_P_PAUSES,
    HW_P_PHONES,
    HW_P_PHONES_HEARD,
    HW_P_FOREIGN,
    HW_P_WORST_FOREIGN,
    HW_P_MISSING,
    HW_P_SILENT,
    HW_P_SPEECH,
    HW_P_COST,
    HW_P_ACTIVE,
    HW_P_DIP,
    HW_P_AFTER,       /* the loud speech, and the peak */
    HW_P_BEFORE = 17, /* the same for each of three zones, from the keyword outwards */
    HW_P_COUNT = 23
};

/* For training, the verifier can keep a trace of the evidence that each of its nets was given. */
enum hw_trace_kind { HW_TRACE_WORD, HW_TRACE_FILLER, HW_TRACE_GAP, HW_TRACE_SENTENCE, HW_TRACE_SPOT };

/* The evidence of any one net. As a union it grows with the longest of the lists above. */
typedef union {
    int16_t word[HW_W_COUNT];
    int16_t gap[HW_G_COUNT];
    int16_t sentence[HW_S_COUNT];
    int16_t spot[HW_P_COUNT];
} hw_any_evidence;

typedef struct {
    uint32_t start;
    uint32_t end;
    uint16_t kind;  /* an hw_trace_kind */
    uint16_t label; /* of the word or filler, or the number of the wake phrase */
    hw_any_evidence evidence;
} hw_trace_entry;

typedef struct hw_trace {
    hw_trace_entry *entries; /* on the last hypothesis that was verified; those beyond `capacity` are dropped */
    size_t count;
    size_t capacity;
} hw_trace;

#endif
