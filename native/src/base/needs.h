/* What a model and a grammar may need. `hearwood export` turns off what its own do not, which leaves that code out. */
#ifndef HW_NEEDS_H
#define HW_NEEDS_H

/* Slot values that are more than a slot's words or one constant: numbers, names and substitutions. */
#define HW_NEEDS_SLOT_VALUES 1

/* A <GARBAGE> that fills a slot. */
#define HW_NEEDS_FREE_TEXT 1

/* The Fourier transform of the front end. */
#define HW_NEEDS_SPECTRUM 1

/* Trees that are not sparse, or that ask about categories. */
#define HW_NEEDS_ALL_TREES 1

/* A scorer that leaves senones to be scored when a search asks for them. */
#define HW_NEEDS_LAZY_SCORES 1

/* Residual blocks in the scorer. */
#define HW_NEEDS_BLOCKS 1

/* A search whose lists hold more than 256 tokens. */
#define HW_NEEDS_MANY_TOKENS 1

/* A verifier that weighs each phone. */
#define HW_NEEDS_SHORTLISTS 1

/* Keywords or wake phrases. */
#define HW_NEEDS_KEYWORDS 1

#endif
