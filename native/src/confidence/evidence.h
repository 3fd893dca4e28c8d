/* The evidence that the verifier's nets read, in order. A model's weights follow these lists, and a net may stop short
 * of a list's end. So entries can be added at the end, but any other change needs a new format of model file.
 *
 * Most entries come from the frame log; frame_log.h defines `speech`, `cost`, `active` and levels. scales.h says how
 * each is scaled. A rate is a cost divided by the frames plus the net's offset, and a share is 1 divided by those. A
 * phone is heard if the background's best path passes through it, and foreign if no pronunciation of the word has it.
 * Levels are relative to the sentence's, which is the mean of its words' peaks. A flag is 0 or 256. */
#ifndef HW_EVIDENCE_H
#define HW_EVIDENCE_H

#include <stddef.h>
#include <stdint.h>

/* What a keyword's curve reads. */
enum hw_keyword_evidence {
    HW_K_RATE,  /* the rate of the keyword's llr */
    HW_K_SHARE, /* the share, by which the curve adds a fixed cost to that rate */
    HW_K_COUNT
};

/* What the net for a phone reads. A cost here is how much worse than the best phone one fitted, by the shortlists. */
enum hw_phone_evidence {
    HW_F_FRAMES,        /* its duration */
    HW_F_COST,          /* its cost, summed over those frames */
    HW_F_MEAN_COST,     /* the mean of that */
    HW_F_BEST_COST,     /* its cost in the frame that it fitted best */
    HW_F_WORST_COST,    /* and in the one that it fitted worst */
    HW_F_POOR,          /* how many frames it fitted poorly */
    HW_F_MARGIN,        /* how much more its rival costs, which is the other phone that fits all of its frames best */
    HW_F_RIVAL_COST,    /* the mean cost of that rival */
    HW_F_SILENCE_COST,  /* of silence */
    HW_F_UNLISTED_COST, /* and of the last phone on each shortlist, which is low where the sound is unclear */
    HW_F_CLOSE,         /* the mean number of phones that fitted closely */
    HW_F_PEAK,          /* its highest level, relative to its word's */
    HW_F_FIRST,         /* a flag: it starts its word */
    HW_F_LAST,          /* a flag: it ends its word */
    HW_F_COST_BEFORE,   /* the cost and the margin of the word's phone before it, or 0 */
    HW_F_MARGIN_BEFORE,
    HW_F_COST_AFTER,    /* the same for the one after it */
    HW_F_MARGIN_AFTER,
    HW_F_WORD_PHONES,   /* how many phones its word has */
    HW_F_WORD_FRAMES,   /* that word's duration */
    HW_F_WORD_SPEECH,   /* the mean `speech` of that word's frames */
    HW_F_WORD_ACTIVE,   /* their mean number of active states */
    HW_F_COUNT
};

/* What the nets for a word and for a filler read. */
enum hw_word_evidence {
    HW_W_RATE,          /* the rate of its llr */
    HW_W_LLR,           /* its llr */
    HW_W_LLR_BEFORE,    /* the llr of the word, filler or pause before it; 0 if it comes first */
    HW_W_LLR_AFTER,     /* the llr of the one after it; 0 if it comes last */
    HW_W_WORST_RUN,     /* the highest llr that any run of its frames adds up to */
    HW_W_FRAMES,        /* its duration */
    HW_W_PHONES,        /* how many phones it has; for a filler, at least as many as its duration would hold */
    HW_W_PHONES_HEARD,  /* how many phones were heard in it */
    HW_W_FOREIGN,       /* how many of its frames are of foreign phones */
    HW_W_WORST_FOREIGN, /* the most `speech` in a run of those frames */
    HW_W_MISSING,       /* how many of its phones were not heard */
    HW_W_SILENT,        /* how many of its frames the background took for silence */
    HW_W_SPEECH,        /* the mean `speech` of its frames */
    HW_W_COST,          /* their mean `cost` */
    HW_W_ACTIVE,        /* their mean number of active states */
    HW_W_PEAK,          /* its highest level */
    HW_W_DIP,           /* its lowest level */
    HW_W_APART,         /* the frames between a filler and the sentence's words; 0 inside the sentence */
    HW_W_FIRST,         /* a flag: it is the first word, or comes before that */
    HW_W_LAST,          /* a flag: it is the last word, or comes after that */
    HW_W_OTHERS_RATE,   /* the rate of the llr of the sentence's other words */
    HW_W_PACE,          /* the sentence's frames for each phone */
    HW_W_WORDS,         /* how many words the sentence has */
    HW_W_ALL_ACTIVE,    /* the mean number of active states over the sentence */
    HW_W_FLOOR,         /* the noise floor: the mean level of the silence around the sentence */
    HW_W_AROUND,        /* the sum of `speech` in up to 2 s on each side of the sentence */
    HW_W_CHOICES,       /* how many words the grammar has at its place; the best of many always fits fairly well */
    HW_W_PRIOR_CHOICES, /* the same for the word or filler before it; 0 if there is none */
    HW_W_LATER_CHOICES, /* and for the one after it */
    HW_W_WORST_PHONE,   /* the lowest odds that the net above gave one of its phones */
    HW_W_NEXT_PHONE,    /* the second lowest */
    HW_W_ALL_PHONES,    /* roughly, the odds that all of its phones are right */
    HW_W_STAND_INS,     /* how many of its choices could replace it and leave the rest of the sentence as it is */
    HW_W_LATER_STAND_INS, /* the same for the word or filler after it */
    HW_W_COUNT
};

/* What the net for a gap reads. A gap lies before, between or after the words and fillers. The word beside it is the
 * one before it or, for the gap that opens the sentence, the one after. */
enum hw_gap_evidence {
    /* The first four have an entry for each of four zones. The zones start 0, 0.2, 0.5 and 1 s from the word beside the
     * gap. */
    HW_G_SPOKEN = 0,      /* how many frames are not silence */
    HW_G_SPEECH = 4,      /* the sum of `speech` */
    HW_G_LOUD_SPEECH = 8, /* the same, halved for every 3 dB by which a frame is below the sentence's level */
    HW_G_PEAK = 12,       /* the highest level */
    HW_G_FRAMES = 16,     /* the gap's duration, which outside the sentence is at most 2 s */
    HW_G_DISTANCE,        /* the frames from the word to the nearest that is not silence; 2 s if there is none */
    HW_G_LLR,             /* the llr of a gap between two words or fillers; 0 for any other */
    HW_G_ACTIVE,          /* the mean number of active states */
    HW_G_PHONES_HEARD,    /* how many phones were heard in it */
    HW_G_BEFORE,          /* a flag: it opens the sentence */
    HW_G_AFTER,           /* a flag: it closes the sentence */
    HW_G_WORD_LLR,        /* the llr of the word beside it */
    HW_G_WORD_PEAK,       /* that word's highest level */
    HW_G_WORD_IS_FILLER,  /* a flag: that word is a filler */
    HW_G_WORDS,           /* how many words the sentence has */
    HW_G_ALL_PEAK,        /* the sentence's highest level */
    HW_G_ALL_ACTIVE,      /* the mean number of active states over the sentence */
    HW_G_FLOOR,           /* the noise floor */
    HW_G_ELSEWHERE,       /* the sum of `speech` on those sides of the sentence that are not this gap */
    HW_G_ELSEWHERE_PEAK,  /* the highest level there, outside silence */
    HW_G_COUNT
};

/* What the net for the whole sentence reads. Odds are those that the nets above gave, as base-2 logarithms. */
enum hw_sentence_evidence {
    HW_S_RATE,         /* the rate of the utterance's llr, which includes the sounds around the sentence */
    HW_S_SHARE,        /* the share, by which the net can add a fixed cost to a rate */
    HW_S_POOR_RATE,    /* the rate of the sum of what each word's llr has above 6 nats */
    HW_S_FAINT_RATE,   /* the rate of what the background's gain over silence lacks of 40 nats */
    HW_S_WORST_WORD,   /* the lowest odds of a word */
    HW_S_NEXT_WORD,    /* the second lowest */
    HW_S_ALL_WORDS,    /* roughly, the odds that all words are right */
    HW_S_WORST_GAP,    /* the lowest odds of a gap or a filler */
    HW_S_NEXT_GAP,     /* the second lowest */
    HW_S_ALL_GAPS,     /* roughly, the odds that no gap or filler hides a word */
    HW_S_MARGIN,       /* how much more the closest hypothesis with another meaning costs */
    HW_S_LLR,          /* the sum of the words' llrs */
    HW_S_FRAMES,       /* the sum of their durations */
    HW_S_WORDS,        /* how many words there are */
    HW_S_PHONES,       /* how many phones they have */
    HW_S_PHONES_HEARD, /* how many phones were heard in them */
    HW_S_FILLERS,      /* how many fillers there are */
    HW_S_PAUSES,       /* how many frames lie between the words */
    HW_S_FOREIGN,      /* the fraction of the words' frames that are of foreign phones */
    HW_S_MISSING,      /* the fraction of the words' phones that were not heard */
    HW_S_SILENT,       /* the fraction of the words' frames that the background took for silence */
    HW_S_SPEECH,       /* the mean `speech` of the words' frames */
    HW_S_COST,         /* their mean `cost` */
    HW_S_ACTIVE,       /* the mean number of active states over the sentence */
    HW_S_FLOOR,        /* the noise floor */
    HW_S_AROUND,       /* the sum of `speech` in up to 2 s on each side of the sentence */
    HW_S_AROUND_PEAK,  /* the highest level there, outside silence */
    HW_S_WORST_LLR,    /* the highest llr of a word, or of a filler between words */
    HW_S_WORST_PAIR,   /* the highest llr of two of those in a row */
    HW_S_WORST_FILLER, /* the highest llr of a filler between words */
    HW_S_MOST_CHOICES, /* the most words that the grammar has at the place of one of its words */
    HW_S_COUNT
};

/* What the net for a keyword or a wake phrase reads. Levels are relative to the keyword's peak. */
enum hw_spot_evidence {
    HW_P_CURVE,         /* the odds that the keyword's curve gives it */
    HW_P_LLR,           /* its llr */
    HW_P_WORST_LLR,     /* the highest llr of one of its words */
    HW_P_FRAMES,        /* the sum of its words' durations */
    HW_P_PAUSES,        /* how many frames lie between its words */
    HW_P_PHONES,        /* how many phones it has */
    HW_P_PHONES_HEARD,  /* how many phones were heard in it */
    HW_P_FOREIGN,       /* how many of its frames are of foreign phones */
    HW_P_WORST_FOREIGN, /* the most `speech` in a run of those frames */
    HW_P_MISSING,       /* how many of the phones that all its pronunciations have were not heard */
    HW_P_SILENT,        /* how many of its frames the background took for silence */
    HW_P_SPEECH,        /* the mean `speech` of its frames */
    HW_P_COST,          /* their mean `cost` */
    HW_P_ACTIVE,        /* their mean number of active states */
    HW_P_DIP,           /* its lowest level */
    HW_P_AFTER,         /* two entries on what has followed it: the loud speech, and the highest level */
    HW_P_BEFORE = 17,   /* the same two for each zone before it; the zones reach back 0.2, 0.6 and 1.5 s */
    /* The lowest odds of one of its phones, the second lowest, and roughly the odds that all are right. */
    HW_P_WORST_PHONE = 23,
    HW_P_NEXT_PHONE,
    HW_P_ALL_PHONES,
    HW_P_COUNT
};

/* For training, the verifier can keep a trace of the evidence that each of its nets was given. The entries
 * of phones come just before that of their word, filler or keyword. */
enum hw_trace_kind { HW_TRACE_PHONE, HW_TRACE_WORD, HW_TRACE_FILLER, HW_TRACE_GAP, HW_TRACE_SENTENCE, HW_TRACE_SPOT };

/* The evidence of any one net. As a union it grows with the longest of the lists above. */
typedef union {
    int16_t phone[HW_F_COUNT];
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
    hw_trace_entry *entries; /* about the last hypothesis that was verified; any beyond `capacity` are dropped */
    size_t count;
    size_t capacity;
} hw_trace;

#endif
