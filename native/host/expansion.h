/* Expands the words of a word graph into HMM states, with cross-word context. For the host only: it allocates.
 *
 * A node is an HMM state, counted up from 0, or a junction, counted down from -3; the caller keeps -1 and -2 for the
 * start and the end. A junction stands for a state of the word graph with a phone before it and a phone after it. HMM
 * states with the same senone and the same predecessors are merged, so words that start alike share a prefix tree. */
#ifndef HW_EXPANSION_H
#define HW_EXPANSION_H

#include <stddef.h>
#include <stdint.h>

/* Added to the number of a word's first phone, this turns off cross-word context: both sides see silence there. */
#define HW_WORD_START 4096
#define HW_MOST_PHONE_STATES 8
#define HW_OWN_JUNCTIONS 2 /* the caller's */

/* A list of lists: list i is the items from first[i] to first[i + 1]. */
typedef struct {
    const int32_t *first;
    const int32_t *items;
} hw_lists;

/* The decision trees that give each state of a triphone its senone. */
typedef struct {
    int32_t phones;
    int32_t states;           /* of a phone */
    const uint8_t *questions; /* [questions][phones] */
    const int32_t *roots;     /* [phones][states]: a node, or -1 - senone */
    const int32_t *nodes;     /* [nodes][4]: the side, the question, and the children for no and yes */
} hw_tying;

/* The word graph to expand. A bundle is all of its arcs that have one label and one target; they share their HMM
 * states. Bundles are sorted by cost, the cheapest first. */
typedef struct {
    hw_tying tying;
    hw_lists lefts;                     /* by state of the word graph: the phones that can come before it */
    hw_lists rights;                    /* likewise, the phones that can come after it */
    const int32_t *first_junction;      /* [states]: each has one for every left with every right, left by left */
    hw_lists pronunciations;            /* the phones of each pronunciation */
    const int32_t *first_pronunciation; /* [words + 1] */
    int32_t bundles;
    const int32_t *word;                /* [bundles] */
    const int32_t *label;
    const int32_t *target;
    const double *cost;                 /* the least of its arcs' costs */
    hw_lists sources;                   /* by bundle: the states that its arcs come from */
    const double *extra;                /* for each of those, what its arc costs beyond the least */
    int32_t most_arcs;                  /* the expansion fails if it needs more */
} hw_words;

typedef struct {
    int32_t source;
    int32_t target;
    float cost;
    uint16_t label;
} hw_expanded_arc;

typedef struct {
    size_t state_count;
    size_t arc_count;
    uint16_t *senones;
    hw_expanded_arc *arcs;
} hw_expansion;

#define HW_EXPANDED 0
#define HW_TOO_MANY_ARCS 1
#define HW_NO_MEMORY 2

/* Whatever this returns, the caller frees each of the two arrays of `out` with `hw_expansion_free`. */
int hw_expand(const hw_words *words, hw_expansion *out);
void hw_expansion_free(void *array);

/* Returns the process's freed memory to the system. glibc would keep all that compiling a grammar has used. */
void hw_return_freed_memory(void);

#endif
