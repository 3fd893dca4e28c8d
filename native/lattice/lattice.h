/* Lattices for the host: a beam search that sums over paths, and the alignment of its lattice with hypotheses.
 * Not part of the firmware. Indices are trusted, and all memory is the caller's. */
#ifndef HW_LATTICE_H
#define HW_LATTICE_H

#include <stddef.h>
#include <stdint.h>

/* An hw_graph with probabilities for its costs. Label 0 is none. */
typedef struct {
    uint32_t emitting;
    uint32_t states;
    uint32_t levels;
    const uint16_t *senone;    /* [emitting] */
    const uint8_t *level;      /* [states]: 0 for HMM states; else 1 to `levels`, rising along arcs between junctions */
    const double *loop;        /* [senones] */
    const uint32_t *first_arc; /* [states + 1] */
    const uint32_t *arc_target;
    const float *arc_weight;
    const uint16_t *arc_label;
} hw_network;

/* A node of the trellis: one state of the network at one frame. */
typedef struct {
    double forward;
    double backward;
    uint32_t state;
    uint32_t first_link;
    uint32_t node;
} hw_visit;

/* An arc between two visits or, in a lattice, an edge between two nodes. */
typedef struct {
    double weight;
    uint32_t source;
    uint32_t target;
    uint32_t label;
} hw_link;

/* The search's settings, and the arrays that it works in. */
typedef struct {
    double beam;       /* a ratio of probabilities, below 1 */
    double floor;      /* less probable branches are left out of the lattice */
    uint32_t max_active;
    uint32_t capacity; /* of each of the next three arrays */
    hw_visit *visits;
    hw_link *links;
    hw_link *edges;
    uint32_t *places;  /* [states], with any contents */
} hw_trellis;

/* Searches likelihoods[frames][senones], and leaves the lattice in `edges`, sorted by source, with posteriors as
 * weights. Nodes rise along each edge, from 0 to the end; only an edge to the end may have no label.
 * Returns how many edges there are, which is 0 if no path ends, or -1 if the trellis's capacity is too small. */
int64_t hw_lattice(const hw_network *network, const double *likelihoods, size_t frames, size_t senones,
                   hw_trellis *trellis);

#define HW_MATCH 0
#define HW_SUBSTITUTION 1
#define HW_INSERTION 2
#define HW_DELETION 3

typedef struct {
    double cost;
    uint32_t before; /* a cell */
    uint32_t edit;
    uint32_t label;  /* 0 for a step that is no edit */
} hw_cell;

/* Finds the paths through two graphs, each laid out as a lattice is, with the least sum of edits and of the weights
 * of `heard`. Writes a kind and a label to `edits` for each edit, the last first, and returns how many there are.
 * The label is the one heard, but for a deletion. `cells` must hold the product of the numbers of nodes, and
 * `edits` twice their sum. */
size_t hw_align(const hw_link *heard, size_t heard_count, const hw_link *expected, size_t expected_count,
                hw_cell *cells, uint32_t *edits);

#endif
