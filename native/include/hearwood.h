/* The Hearwood runtime: from 16 kHz PCM to words and slots, in integers.
 *
 * Every stage has a constant `config`, which may lie in ROM and be shared, and a flat block of state in the
 * caller's memory, aligned for a pointer: `size` says how large, `init` sets it up and also resets it. The
 * config must outlive the state. Configs are trusted: Hearwood's Python side checks each index and bound that
 * is stated here before it builds one. A pointer that a call returns lies in the stage's state, and holds
 * until the next call on that stage.
 *
 * A cost is a negative natural logarithm in Q5, so 32 is one nat. Times are in frames. The log-likelihood ratio (llr)
 * of a path is its cost less that of the background, a loop of phones that fits any speech: near 0 if the path is what
 * was said, and higher the worse it fits. */
#ifndef HEARWOOD_H
#define HEARWOOD_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define HW_MAX_FEATURE 4095     /* the largest size of a feature */
#define HW_MAX_ACTIVATION 16383 /* the largest size of a value inside a network */
#define HW_NONE 65535           /* in place of a 16-bit index: there is none */
#define HW_CERTAIN 32768        /* a confidence of 1, in Q15 */
#define HW_MAX_COST 8191        /* the largest size of a senone's cost */
#define HW_UNSCORED 32767       /* in place of a cost that has not been worked out yet */

/* A frame or a segment. */
typedef struct {
    const int16_t *features; /* each within +-HW_MAX_FEATURE */
    const uint16_t *codes;   /* one from each tree of the last encoder */
    uint16_t duration;       /* in frames */
} hw_unit;

/* A front end. `push` takes samples up to the end of the next frame and returns how many it took; `*frame` is
 * the frame that they completed, or NULL. At the end of the stream, call `drain` until it returns NULL. */
typedef struct {
    size_t (*size)(const void *config);
    void (*init)(void *state, const void *config);
    size_t (*push)(void *state, const int16_t *samples, size_t count, const hw_unit **frame);
    const hw_unit *(*drain)(void *state);
} hw_frontend;

/* An encoder or a segmenter: one unit in, one or none (NULL) out. */
typedef struct {
    size_t (*size)(const void *config);
    void (*init)(void *state, const void *config);
    const hw_unit *(*push)(void *state, const hw_unit *unit);
    const hw_unit *(*drain)(void *state);
} hw_transform;

/* A scorer turns units into the costs of senones, each within +-HW_MAX_COST. Senone 0 is silence.
 *
 * `push` takes a unit. If that completes the costs of this unit or of an earlier one, it fills `costs` [senones] and
 * returns that unit's duration; otherwise it returns 0. At the end of the stream, `drain` is called in the same way
 * until it returns 0. It is NULL if the scorer holds nothing back.
 *
 * A scorer that has `cost` may fill in HW_UNSCORED, and is then asked for only the senones that a search needs.
 *
 * `steady` sees each unit before `push` does, and returns whether it brings nothing new, as in a quiet room. After
 * enough such units the decoder rests: it takes them for silence, and pushes only every eighth, or none if `drain`
 * is NULL. If `steady` is NULL, it never rests. */
typedef struct {
    size_t (*size)(const void *config);
    void (*init)(void *state, const void *config);
    uint16_t (*push)(void *state, const hw_unit *unit, int16_t *costs);
    uint16_t (*drain)(void *state, int16_t *costs);
    int16_t (*cost)(void *state, uint16_t senone);
    int (*steady)(void *state, const hw_unit *unit);
} hw_scorer;

/* ---- The mel front end ----
 * Levels are base-2 logarithms of magnitudes in Q8, so 256 is 6 dB. A frame holds the bands (or cepstra), the
 * power, the power's difference and, with `differences`, those of the bands (or cepstra). */

typedef struct {
    uint16_t window;           /* samples; at most fft_size */
    uint16_t fft_size;         /* a power of two from 16 to 1024 */
    uint16_t bands;
    const int16_t *window_q14; /* [window], 0 to 1 */
    const int16_t *cos_q13;    /* [fft_size]: entry h + j is the angle pi * j / h, h a power of two, j < h */
    const int16_t *sin_q13;
    const uint16_t *reversed;  /* [fft_size / 2]: the bit reversal */
    const uint16_t *edges;     /* [bands + 2]: bins where the triangles start, peak and end; steps of 0 to 60 */
    const uint8_t *rise_q7;    /* [fft_size / 2]: a bin's share in the band that rises across it */
} hw_spectrum_config;

/* A tree of half-band filters, which can stand in for the Fourier transform. Its signals lie in a buffer of two rows of
 * `step` values, and the input fills the first row. A split reads a signal from one row, and writes its lower and its
 * upper half-band, each half as long, to the same place in the other row. */
typedef struct {
    uint16_t step;          /* at most 320 */
    uint16_t splits;        /* one fewer than the bands; no band is more than 6 splits deep */
    const uint16_t *starts; /* [2 * splits + 1]: where the signals to split start, in order, and then the bands */
    const uint16_t *counts; /* their lengths */
} hw_subbands_config;

typedef struct {
    hw_spectrum_config spectrum;
    hw_subbands_config subbands; /* used instead if it has splits; `spectrum` then has only `bands` and `window` */
    uint16_t step;               /* samples; at most the window */
    uint16_t delay;              /* frames by which the normalisation looks ahead */
    uint16_t span;               /* differences are taken this many frames to each side; at most `delay` */
    uint16_t cepstra;            /* how many, from the first after c0; 0 keeps the bands */
    uint16_t differences;        /* whether the bands' or cepstra's differences are features too */
    int16_t least_peak_q8;       /* the floor of the peak that sets the gain: quieter audio is not amplified further */
    int16_t range_q8;            /* levels are floored at this far below the peak */
    int16_t peak_decay_q8;       /* by how much that peak falls in a frame */
    int16_t loud_decay_q8;       /* the same for the slower peak that says which frames are loud */
    uint16_t memory;             /* the channel's window: it is the mean of about this many loud frames; 2 to 255 */
    uint16_t prior_weight;       /* the prior counts as this many loud frames; 1 to 255 */
    const uint8_t *power_shift;  /* [bands]: right shifts that undo the pre-emphasis in the power; 6 to 31 */
    const int16_t *prior_q8;     /* [bands]: each band of typical loud speech, relative to its power */
    const int16_t *dct_q12;      /* [cepstra][bands], each within +-1; at most 64 bands */
    int16_t tone_q8;             /* if not 0, a frame whose power is more than this above its mean band is a tone */
} hw_mel_config;

extern const hw_frontend hw_mel;

/* ---- The tree encoder ----
 * The trees read a window of `left` + 1 + `right` units, flattened. A node sends a unit to its second child if
 * bias + sum(weight * input) > 0 or, where it has a category, if bit `input[category]` of its bias is set. */

typedef struct {
    uint16_t features;       /* of one unit */
    uint16_t left;
    uint16_t right;
    uint16_t trees;
    uint16_t width;          /* weights a node; at most 2048 */
    uint16_t sparse;         /* whether each node, not each tree, has its own inputs */
    uint16_t categories;     /* whether any node has a category */
    const uint32_t *roots;   /* [trees]: each tree's first node */
    const uint16_t *inputs;  /* [nodes or trees][width]: places in the window */
    const int16_t *weights;  /* [nodes][width], within +-127 */
    const int32_t *bias;     /* [nodes], within +-2^30 for a hyperplane */
    const int16_t *category; /* [nodes]: a place in the window, or -1; NULL without `categories` */
    const int16_t *children; /* [nodes][2]: a later node counted from the root, or -1 - code */
    /* If not 0, the trees are sparse, their weights are within +-multiples, which is at most 8, and `weights` is NULL.
     * An entry of `inputs` then holds its weight too: it is place * (2 * multiples + 1) + multiples + weight, below
     * 2^15. */
    uint16_t multiples;
    uint16_t steady; /* if not 0, the trees keep their codes once the features have long changed by less than this */
} hw_trees_config;

extern const hw_transform hw_trees;

/* ---- The run segmenter ----
 * Merges units with equal codes. A segment has the mean of their first `features` features. With `classes` it
 * has those of the previous, this and the next segment, then their three durations in Q8, then their classes. */

typedef struct {
    uint16_t features;
    uint16_t columns;       /* of codes */
    uint16_t longest;       /* frames after which a run is cut, which bounds the delay; at most 255 */
    const uint8_t *classes; /* the broad class of each code in the first column, or NULL */
} hw_runs_config;

extern const hw_transform hw_runs;

/* ---- The table scorers ----
 * Each tree's code picks a row of `leaves`, which has an entry for each senone. A senone's score, which is its cost
 * negated, is the sum of its entries * gain + bias. */

typedef struct {
    uint16_t trees;
    uint16_t senones;
    int16_t gain_q8;
    const uint32_t *first_row; /* [trees] */
    const int8_t *leaves;      /* [rows][senones] */
    const int16_t *bias;       /* [senones] */
} hw_tables_config;

extern const hw_scorer hw_tables;

/* The same for entries from -8 to 7 and scores that cannot pass +-HW_MAX_COST. A byte of `leaves` then holds the
 * entries + 8 of two rows: 2n in its low four bits, and 2n + 1 in its high four. */
extern const hw_scorer hw_packed_tables;

/* ---- The network scorer ----
 * Each tree's code picks a row of `leaves`. The rows' sum passes through the residual blocks, or is rectified if there
 * are none, and then through the layers, of which the last gives the senones' scores. */

typedef struct {
    uint16_t inputs;
    uint16_t outputs;
    uint16_t taps;          /* reads this many of its past inputs, the oldest first; 1 in the last layer */
    uint16_t stride;        /* units between taps */
    const int16_t *weights; /* [taps][inputs][outputs], but [outputs][inputs] in the last layer */
    const int32_t *bias;    /* [outputs]; for each, HW_MAX_ACTIVATION * sum|weight| + |bias| < 2^31 */
    const uint8_t *shift;   /* [outputs]: the sum is shifted right by this */
} hw_layer;

/* A matrix of 8-bit weights, which are within +-127. An output is (bias + sum(weight * input)) >> shift. The byte of an
 * even output is unsigned, and holds its weight plus 128. */
typedef struct {
    uint16_t inputs;      /* at most 512 */
    uint16_t outputs;
    const int8_t *tiles;  /* [(inputs + 1) / 2][(outputs + 1) / 2][2 inputs][2 outputs], padded with weights of 0 */
    const int32_t *bias;  /* [outputs], within +-2^30 */
    const uint8_t *shift; /* [outputs] */
} hw_matrix;

/* A residual block. It filters each value over its own past, which gives x, and outputs
 * x + project(rectify(expand(x))). The two matrices, which are nearly all of its work, may run on only one unit in
 * `period`; the units between get their last output again. Block i has its first turn at unit i % period, so that the
 * blocks share out the units. */
typedef struct {
    uint16_t taps;
    uint16_t stride;           /* units between taps */
    uint16_t period;           /* at least 1 */
    const int16_t *filter_q12; /* [taps][width], the oldest first; for each value, sum|weight| < 2^17 */
    hw_matrix expand;
    hw_matrix project;
} hw_residual;

typedef struct {
    uint16_t trees;            /* at most 256, so that 8-bit entries add up in 16 bits */
    uint16_t width;
    uint16_t layer_count;      /* at least 1 */
    uint16_t block_count;
    uint16_t delay;            /* the layers' output belongs to the unit this far back */
    const uint32_t *first_row; /* [trees] */
    const int8_t *leaves;      /* [rows][width] */
    const int16_t *bias;       /* [width] */
    const hw_layer *layers;
    const hw_residual *blocks;
    hw_matrix direct;          /* if it has inputs and there are blocks, it adds the unit's features to the sum */
} hw_network_config;

extern const hw_scorer hw_network;

/* ---- The parabola encoder (Paul, 1990) ----
 * Appends second differences to the features. It fits a parabola to each of the first `fitted` features over `span`
 * units to each side, and gives how far the parabola's ends lie above its tangent at the centre. */

typedef struct {
    uint16_t features; /* of a unit that it is given */
    uint16_t columns;  /* of codes, which pass through; features + columns is below 65535 */
    uint16_t fitted;   /* at most `features` */
    uint16_t span;     /* 1 to 16 */
} hw_parabola_config;

extern const hw_transform hw_parabola;

/* ---- The tied-mixture scorer (Paul, 1990) ----
 * The features are divided among codebooks, which the paper calls observation streams. The Gaussians of a codebook
 * share one diagonal variance, and each senone mixes them with its own weights. A senone's likelihood is the product
 * of its mixtures. The likeliest senone of a unit costs -508, and none costs more than 508. */

/* A feature x is scaled to ((x - centre) * gain) >> gain_shift, which gives all features the same variance. A
 * Gaussian's distance is the sum over the features of (scaled feature - mean)^2 >> square_shift. */
typedef struct {
    uint16_t first;              /* the first feature that it reads */
    uint16_t width;              /* how many it reads; at most 4 << square_shift */
    uint16_t gaussians;          /* at least 1 */
    uint16_t square_shift;
    uint16_t cost_shift;         /* a distance shifted right by this is a cost */
    uint32_t beam;               /* a Gaussian counts if its distance exceeds the least by no more; below 2^30 */
    const int16_t *centre;       /* [width], within +-HW_MAX_FEATURE */
    const uint16_t *gain;        /* [width] */
    const uint8_t *gain_shift;   /* [width], 1 to 30 */
    const int16_t *means;        /* [width][gaussians], scaled, within +-2^13 */
    const uint8_t *weight_costs; /* [gaussians][senones]: the weights' negative natural logarithms in Q4 */
} hw_codebook;

typedef struct {
    uint16_t senones;
    uint16_t codebook_count;      /* 1 to 4 */
    uint16_t top;                 /* of a codebook's Gaussians within its beam, only so many count; at least 1 */
    uint32_t scale_q13;           /* the cost of one Q8 step in the base-2 logarithm of a likelihood; below 2^17 */
    const hw_codebook *codebooks;
    /* By cost, from 0 to that of the widest beam and the least weight together: a constant times exp(-cost). For any
     * senone and codebook, the entries for its weights add up to less than 2^32. */
    const uint32_t *likelihood;
} hw_mixtures_config;

extern const hw_scorer hw_mixtures;

/* ---- The search graph ----
 * States below `emitting` are HMM states. The others are junctions, which take no time and whose arcs lead to HMM
 * states or to other junctions, in no cycle. The first junction is the start, and the last is the end. */

/* The number of a state or an arc. `hearwood export` narrows this type where its graphs allow. */
typedef uint32_t hw_index;

/* The labels that every graph has. The fillers' labels follow these, and then the sentence's. */
#define HW_NO_LABEL 0
#define HW_SILENCE_LABEL 1
#define HW_GARBAGE_LABEL 2

/* The flags of an HMM state. Only states of silence have any. */
#define HW_SILENT 1
#define HW_MAY_END 2  /* the sentence before this silence is complete */
#define HW_MUST_END 4 /* with HW_MAY_END: the sentence cannot go on either */
#define HW_PAUSE 8    /* it lies between two words of a sentence */
#define HW_GARBAGE 16 /* it is a grammar's <GARBAGE>, which any sound passes for */
#define HW_DICTATED 32 /* it is a <GARBAGE> that fills a slot with free text, or the silence before one */

typedef struct {
    uint32_t emitting;
    uint32_t states;
    const uint16_t *senone;    /* [emitting] */
    const uint8_t *flags;      /* [emitting]: HW_SILENT and the others above */
    const int16_t *loop_cost;  /* [senones]: the cost of a state's self-loop */
    const hw_index *first_arc; /* [states + 1]: a state's arcs end where the next state's start */
    const hw_index *arc_target;
    const int16_t *arc_cost;
    const uint16_t *arc_label; /* the word, filler or silence that ends as the arc is taken, or HW_NO_LABEL */
} hw_graph;

typedef struct {
    hw_graph graph;
    int16_t beam;          /* tokens that cost this much more than the best are pruned */
    int16_t pause_cost;    /* for each unit of a pause between words */
    uint16_t max_active;   /* the most tokens that are expanded in a frame; at most 30000 */
    uint16_t idle_active;  /* if not 0, the most while the best token is in the silence around a sentence */
    uint16_t n_best;       /* the most tokens in one state, each with different words */
    uint16_t history;      /* the capacity of the backpointer table, in word ends; at least 1 */
    uint16_t first_word;   /* labels below this are no part of a sentence: silence, garbage and the fillers */
    uint16_t first_ending; /* labels from this one on end a sentence, and hold its intent */
    uint16_t endings;      /* how many of those there are, if intents can be turned off; otherwise 0 */
    uint16_t closeness;    /* a path with other words that loses by less than this is remembered as a rival */
    uint16_t narrowing_q8; /* the beam is narrower by this share at word ends and junctions; below 256 */
} hw_search_config;

/* A mark is an instruction on a path. These four set the intent, open a slot, close it, and set it to a constant. */
#define HW_MARK_INTENT 0
#define HW_MARK_OPEN 1
#define HW_MARK_CLOSE 2
#define HW_MARK_VALUE 3
/* The marks that give a result its values and its written form. Hearwood's grammar/values.py says what each does. */
#define HW_MARK_WRITE 4
#define HW_MARK_MUTE 5
#define HW_MARK_GIVE 6
#define HW_MARK_TYPE 7
#define HW_MARK_MULTIPLY 8
#define HW_MARK_START 9
#define HW_MARK_MINUS 10
#define HW_MARK_ADD 11
#define HW_MARK_APPEND 12
#define HW_MARK_TIMES 13
#define HW_MARK_SCALE 14
#define HW_MARK_DECIMAL 15
#define HW_MARK_PAD 16
#define HW_MARK_JOIN 17
#define HW_MARK_KEEP 18
#define HW_MARK_HOMONYM 19
#define HW_MARK_CHARACTER 20
#define HW_MARK_COUNT 21
#define HW_MARK_TOTAL 22
/* These three change no value. The first two place a slot in time, and the last parts the readings of a sentence that
 * several intents share. */
#define HW_MARK_COVERS 23
#define HW_MARK_FREE 24
#define HW_MARK_OTHERWISE 25

/* What the labels mean: each is some marks and then a word or none. A filler, such as "please" or "uh", has phones
 * and no word. */
typedef struct {
    uint16_t slots;             /* how many slot names */
    uint16_t depth;             /* how deeply slots nest */
    uint16_t tagged;            /* whether a sentence's meaning is its intent and slots, rather than its words */
    const uint16_t *word;       /* [labels], or HW_NONE */
    const uint16_t *senses;     /* [words]: each word's term in a meaning's hash; 0 if it is also a filler's */
    const uint8_t *phones;      /* [labels]: how many phones its longest pronunciation has */
    const uint8_t *phone_sets;  /* [labels][8]: the phones of its pronunciations, as bits by the background's numbers */
    const uint8_t *needed_sets; /* only for keywords, likewise: the phones that every pronunciation has */
    /* These two are there if the model has shortlists. A pronunciation is its phones and then a 0, and a label's last
     * is followed by another 0. */
    const uint32_t *first_pronunciation; /* [labels]: where each label's start in `pronunciations` */
    const uint8_t *pronunciations;
    /* [labels][2], or NULL if the verifier does not ask: the base-2 logarithms, in Q4, of how many words the grammar
     * has at the label's place, and of how many of those could replace it alone. Of several places, the most counts. */
    const uint8_t *choices_q4;
    const uint32_t *first_mark; /* [labels + 1]: a label's marks end where the next label's start */
    const uint8_t *mark_kind;
    const uint16_t *mark_name;  /* the slot or the intent */
    /* A constant, or HW_NONE. But for HW_MARK_KEEP it is the number of the slot's list, for HW_MARK_TOTAL a kind of
     * part, for HW_MARK_CHARACTER the character, and for HW_MARK_COVERS a count. */
    const uint16_t *mark_value;
    uint16_t gives;             /* the most parts that one label's marks give */
    /* [constants]: the texts and numbers that marks hold, each as the fields of an hw_part whose `text` is the
     * constant's own index. For HW_PART_WORD, `constant_number` is the word. For HW_PART_TEXT it is the text's hash,
     * and `constant_decimals` is how many words the text has. */
    const uint8_t *constant_kind;
    const int32_t *constant_number;
    const uint8_t *constant_decimals;
    /* If not 0, 1 + the intent of the decoys, which are listened for only to be rejected. A path keeps this intent
     * whatever marks follow. */
    uint16_t decoy;
    uint16_t lists;             /* how many slots can be said more than once in a sentence */
    uint16_t intents;           /* how many intent names */
} hw_labels;

/* ---- The acoustic model: all that a decoder needs whatever its grammar is ---- */

/* The background is a loop of phones that fits any speech. */
typedef struct {
    hw_search_config search;
    uint16_t flat;         /* if not 0, the loop has no bigram, and each phone but silence has this many states */
    const uint8_t *phones; /* [search.graph.emitting]: each state's phone, from 1 to 63, or 0 for silence */
} hw_background_config;

typedef struct {
    const hw_scorer *scorer;
    const void *scorer_config;
    hw_background_config background;
    uint32_t frame_step; /* samples; at most 2^16 */
    uint16_t senones;
    uint16_t delay;      /* the scorer's costs always trail its input by at least this many units */
    int16_t noise_cost;  /* the highest llr of a unit in the silence around a sentence, whatever the sound */
    uint16_t rest;       /* if not 0, steady units are skipped once steady plus silent frames number this many */
    uint16_t allowance;  /* if not 0, the steps of work that a frame may take on average; see the runtime's meter.h */
    uint16_t shortlist;  /* how many of each frame's best phones are kept for the verifier; at most 32 */
    /* [senones], if there are shortlists: phones as the background numbers them, or 255 for a senone that it lacks. */
    const uint8_t *phone_of_senone;
} hw_acoustic_model;

/* ---- The verifier ---- */

/* A net with one rectified hidden layer. From evidence, it gives the base-2 logarithm of the odds that something is
 * right. The runtime's evidence.h lists what each net reads. */
typedef struct {
    uint16_t inputs;           /* how many entries of the evidence it reads, from the first */
    uint16_t hidden;           /* how many hidden units */
    uint16_t shift;            /* a hidden unit's sum is shifted right by this, which makes it Q8 */
    uint16_t offset;           /* added to the frames that a cost is divided by, to make a rate; at least 1 */
    int16_t odds_q8;           /* the output's bias */
    const int16_t *weights;    /* [hidden][inputs]; for each unit, 2^15 * sum|weight| + |bias| < 2^31 */
    const int32_t *bias;       /* [hidden] */
    const int16_t *output_q10; /* [hidden]; sum|output| < 2^17 */
} hw_net;

typedef struct {
    hw_net phone;       /* gives the odds that a phone of a word, a filler or a keyword was said */
    hw_net word;        /* the odds that a word was said */
    hw_net filler;      /* the odds that a filler hides none of the speaker's words */
    hw_net gap;         /* the same for what lies before, between or after the words and fillers */
    hw_net sentence;    /* the odds that the whole sentence is right */
    uint16_t reads_log; /* whether the nets weigh the frame log, so that a sentence must fit in it */
} hw_verifier_config;

/* The verifier of keywords and wake phrases. */
typedef struct {
    hw_net curve;   /* reads only the llr and the duration, and picks the keywords that are worth verifying */
    hw_net net;     /* gives the odds that the keyword was said */
    uint16_t pause; /* a keyword is verified when it has not improved for so many frames */
} hw_keyword_config;

/* ---- The decoder ---- */

/* The pauses that end an utterance, in frames. */
typedef struct {
    uint16_t short_pause;   /* ends a sentence that cannot go on, or a hopeless one */
    uint16_t long_pause;    /* ends a sentence that could go on */
    uint16_t longest_pause; /* ends an unfinished one */
    int16_t hopeless;       /* the llr beyond which a sentence is hopeless */
    uint16_t nearby;        /* speech within this many levels (0.75 dB) of a sentence's peak holds off its end */
} hw_endpoint_config;

/* The modes. */
#define HW_UTTERANCES 0 /* the stream is cut into utterances at pauses */
#define HW_SINGLE 1     /* the whole stream is one utterance */
#define HW_SPOT 2       /* keywords are spotted in other speech */
#define HW_WAKE 3       /* a command must follow a wake phrase */

/* With HW_WAKE, a command must follow one of these phrases. */
typedef struct {
    hw_search_config search;
    hw_labels labels;   /* a phrase's intent is its number */
    uint16_t timeout;   /* frames after a phrase in which a command may start */
    uint16_t follow_up; /* the same after an accepted command; 0 if each needs its own phrase */
} hw_wake_config;

/* A grammar, compiled for a model, and how it is listened for. Any number of streams can share one. */
typedef struct {
    const hw_acoustic_model *model;
    const hw_wake_config *wake; /* NULL unless the mode is HW_WAKE */
    hw_search_config search;
    hw_labels labels;
    hw_endpoint_config endpoint;
    hw_verifier_config verifier;
    hw_keyword_config keywords;
    uint16_t mode;
    uint16_t threshold_q15;     /* at first, the least confidence that is accepted; 0 turns rejection off */
    uint16_t max_words;         /* a sentence with more words is HW_TOO_LONG */
    uint16_t log_frames;        /* how many frames the frame log holds: a power of two from 64 to 32768 */
} hw_decoder_config;

/* The status of a result. */
#define HW_ACCEPTED 0
#define HW_LOW_CONFIDENCE 1 /* its confidence is below the threshold */
#define HW_INCOMPLETE 2     /* the speech stopped where the grammar cannot */
#define HW_NO_SPEECH 3      /* nothing was said */
#define HW_TOO_LONG 4       /* the utterance outgrew `max_words`, the history or the frame log */
#define HW_AMBIGUOUS 5      /* a sentence with another meaning fits about as well */
#define HW_UNEXPLAINED 6    /* the speaker said more than the sentence */
#define HW_DECOY 7          /* a decoy was heard */
#define HW_DISABLED 8       /* the sentence's intent is turned off */

typedef struct {
    uint32_t start;
    uint32_t end;
    uint16_t word;
    uint16_t confidence_q15;
} hw_word;

/* A slot holds `value` or, if that is HW_NONE, `count` words from `first`. With neither it is not set. */
typedef struct {
    uint16_t value;
    uint16_t first;
    uint16_t count;
    uint16_t confidence_q15;
    uint32_t start; /* when it was said, in an accepted result */
    uint32_t end;
} hw_slot;

/* The kinds of hw_part. `words` and `values` are the tables of text in hw_recognizer_config. */

/* The word words[text]. */
#define HW_PART_WORD 0
/* The text values[text], such as a name as it was typed. */
#define HW_PART_TEXT 1
/* The number `number` / 10^`decimals`. Unless `text` is HW_NONE, values[text] is how it was typed. */
#define HW_PART_NUMBER 2
/* Anything else, such as true. It was typed as values[text], and its JSON is values[number]. */
#define HW_PART_JSON 3
/* Digits that are text, such as the code 095: `number`, with zeros in front to make `text` digits. If `text` is 0, the
 * digits follow the part before them with no space. */
#define HW_PART_DIGITS 4
/* Stands between the values of a slot that was said more than once. */
#define HW_PART_NEXT 5
/* A letter or a digit of a code: `number` is its ASCII code. No space is written between two of these. */
#define HW_PART_CHARACTER 6
/* A time of day, written as 18:30: `number` is the minutes after midnight. */
#define HW_PART_TIME 7
/* A day of the year, written as --05-04: `number` is 100 times the month, plus the day. */
#define HW_PART_DATE 8

/* A piece of a slot's value, or of a sentence's written form. */
typedef struct {
    int32_t number;
    uint16_t text;
    uint8_t kind;
    uint8_t decimals;
} hw_part;

/* A value of one part is of that part's kind. Any other is text, which `hw_recognizer_write` gives; or, if it has
 * HW_PART_NEXT in it, a list of values. `parts[0]` can always be read: if `count` is 0, its number is 0. */
typedef struct {
    const hw_part *parts;
    uint16_t count;
} hw_phrase;

/* The decision on an utterance. If it is rejected, it holds the hypothesis that came nearest, and its times cover all of
 * the utterance's speech. */
typedef struct {
    uint32_t start;
    uint32_t end;
    int32_t deficit;            /* its llr: the log-likelihood ratio against the background */
    uint16_t status;
    uint16_t confidence_q15;
    uint16_t intent;            /* or HW_NONE */
    uint16_t word_count;
    hw_word *words;
    hw_slot *slots;             /* [labels.slots] */
    uint32_t unexplained_start; /* with HW_UNEXPLAINED, the speech that the sentence leaves out */
    uint32_t unexplained_end;
    hw_phrase *values;          /* [labels.slots]: each slot that is set, as a program wants it */
    hw_phrase written;          /* the sentence, spelled as in the grammar */
    uint16_t wake;              /* the number of the wake phrase that it followed, or HW_NONE */
} hw_result;

#define HW_EVENT_WAKE 0
#define HW_EVENT_TIMEOUT 1

/* A wake phrase has been heard, at these times; or the wait for a command after it has run out. */
typedef struct {
    uint32_t start;
    uint32_t end;
    uint16_t kind;
    uint16_t wake; /* the phrase's number, or HW_NONE for a wait that began with none */
    uint16_t confidence_q15;
} hw_event;

typedef struct hw_decoder hw_decoder;

size_t hw_decoder_size(const hw_decoder_config *config);
hw_decoder *hw_decoder_init(void *state, const hw_decoder_config *config);
/* Changes the grammar between two units. `config` has the same model, mode and wake phrases as the decoder's first.
 * It is searched in `state`, which has `hw_decoder_switch_size` bytes; the state that an earlier call gave is free once
 * this one returns. The stream goes on, and so does the wait after a wake phrase. An utterance under way is dropped. */
size_t hw_decoder_switch_size(const hw_decoder_config *config);
void hw_decoder_switch(hw_decoder *decoder, void *state, const hw_decoder_config *config);
/* Shows the decoder the audio, so that it can tell the speaker from a quieter voice. Give it each sample before the
 * unit that holds it, and at most a quarter of `log_frames` ahead. Without this, all sounds are equally loud. */
void hw_decoder_hear(hw_decoder *decoder, const int16_t *samples, size_t count);
/* The utterance that this unit ends, or NULL. */
const hw_result *hw_decoder_push(hw_decoder *decoder, const hw_unit *unit);
/* At the end of the stream, call this until it returns NULL. */
const hw_result *hw_decoder_drain(hw_decoder *decoder);
/* The runner-up of the result just returned, from rank 1, or NULL. It overwrites that result. */
const hw_result *hw_decoder_alternative(hw_decoder *decoder, uint16_t rank);
/* The closest hypothesis with another meaning than the result just returned, or NULL. It overwrites that result. */
const hw_result *hw_decoder_rival(hw_decoder *decoder);
/* The best words so far, or NULL. */
const hw_result *hw_decoder_partial(hw_decoder *decoder);
/* The latest event, if it has not been taken yet; otherwise NULL. */
const hw_event *hw_decoder_event(hw_decoder *decoder);
/* hearwood_recognizer.h describes these four. A switch of grammar turns all intents on, and takes its threshold. */
void hw_decoder_enable(hw_decoder *decoder, uint16_t intent, int on);
void hw_decoder_set_threshold(hw_decoder *decoder, uint16_t threshold_q15);
void hw_decoder_wake(hw_decoder *decoder);
void hw_decoder_sleep(hw_decoder *decoder);

#ifdef __cplusplus
}
#endif

#endif
