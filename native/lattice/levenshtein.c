/* Levenshtein alignment of two acyclic graphs, by dynamic programming over the pairs of their nodes. */
#include "lattice.h"

#include <math.h>

static inline void relax(hw_cell *cells, size_t from, size_t to, double cost, uint32_t edit, uint32_t label)
{
    cost += cells[from].cost;
    if (cost < cells[to].cost) cells[to] = (hw_cell){cost, (uint32_t)from, edit, label};
}

size_t hw_align(const hw_link *heard, size_t heard_count, const hw_link *expected, size_t expected_count,
                hw_cell *cells, uint32_t *edits)
{
    /* The last node that has edges can lead only to the end. */
    size_t nodes = heard[heard_count - 1].target + 1u, width = expected[expected_count - 1].target + 1u, count = 0;
    const hw_link *edge = heard, *last = expected + expected_count;
    for (size_t i = 0; i < nodes * width; i++) cells[i] = (hw_cell){i ? INFINITY : 0, 0, 0, 0};
    for (size_t node = 0; node < nodes; node++) {
        size_t row = node * width;
        for (const hw_link *arc = expected; arc < last; arc++)
            relax(cells, row + arc->source, row + arc->target, 1, HW_DELETION, arc->label);
        for (; edge < heard + heard_count && edge->source == node; edge++) {
            size_t next = edge->target * width;
            for (const hw_link *arc = expected; edge->label && arc < last; arc++) {
                int differs = arc->label != edge->label;
                relax(cells, row + arc->source, next + arc->target, edge->weight + differs,
                      differs ? HW_SUBSTITUTION : HW_MATCH, edge->label);
            }
            for (size_t at = 0; at < width; at++)
                relax(cells, row + at, next + at, edge->weight + (edge->label != 0), HW_INSERTION, edge->label);
        }
    }
    for (size_t at = nodes * width - 1; at; at = cells[at].before) {
        if (!cells[at].label) continue;
        edits[2 * count] = cells[at].edit;
        edits[2 * count++ + 1] = cells[at].label;
    }
    return count;
}
