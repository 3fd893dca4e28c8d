/* The second pass: aligns a word's phones to the frame log's shortlists, and has a net weigh each phone. Noise, an echo
 * and an accent make every phone fit a little worse, while another word makes a few fit far worse than their rivals. */
#ifndef HW_PHONES_H
#define HW_PHONES_H

#include "../search/frame_log.h"
#include "evidence.h"
#include "tally.h"

/* A word or a filler, where the search put it. */
typedef struct {
    uint32_t start;
    uint32_t end;
    uint16_t label;
} hw_placed_word;

/* Adds the odds of each of the word's phones to `tally`. Nothing is added if the log has no shortlists, or has
 * forgotten the word. `trace` may be NULL. */
HW_SELDOM void hw_weigh_phones(const hw_net *net, const hw_labels *labels, const hw_frame_log *log,
                               const hw_placed_word *word, hw_trace *trace, hw_tally *tally);

#endif
