/* Aligns a word's phones, and gathers the evidence on each. Costs are the shortlists', in eighths of a nat. */
#include "phones.h"

#include "scales.h"

/* A longer pronunciation is cut short, and its last phone stands for the rest. */
#define MOST_PHONES 32
/* A phone that costs no more than this, 2 nats, fits a frame closely. */
#define CLOSE 16
#define UNREACHED 0x20000000

/* One phone of the word, over the frames that it was aligned to. */
typedef struct {
    uint32_t end;
    int16_t cost_q8;   /* as in HW_F_COST */
    int16_t margin_q8; /* as in HW_F_MARGIN */
} aligned_phone;

static size_t length_of(const uint8_t *phones)
{
    size_t length = 0;
    while (phones[length]) length++;
    return length;
}

/* A Viterbi pass over `count` phones, each of which gets at least one of the frames from `from` to `to`. Returns the
 * best path's cost, and sets `entered` to the frame at which that path enters the last phone. */
static int32_t align(const hw_frame_log *log, const uint8_t *phones, size_t count, uint32_t from, uint32_t to,
                     uint32_t *entered)
{
    int32_t costs[MOST_PHONES];
    for (size_t i = 0; i < MOST_PHONES; i++) costs[i] = i ? UNREACHED : 0;
    *entered = from;
    for (uint32_t frame = from; frame != to; frame++) {
        const hw_fit *list = hw_frame_log_shortlist(log, frame);
        for (size_t i = count; i--;) {
            if (i && frame != from && costs[i - 1] < costs[i]) {
                costs[i] = costs[i - 1];
                if (i == count - 1) *entered = frame;
            }
            costs[i] += hw_shortlist_cost(list, log->shortlist, phones[i]);
        }
    }
    return costs[count - 1];
}

/* Picks the word's pronunciation that fits best. `count` gets the number of its phones that there are frames for. */
static const uint8_t *best_pronunciation(const hw_labels *labels, const hw_frame_log *log, const hw_placed_word *word,
                                         size_t *count)
{
    const uint8_t *phones = labels->pronunciations + labels->first_pronunciation[word->label], *best = phones;
    int32_t least = INT32_MAX, most = hw_clamp(hw_frames_in(word->start, word->end), 1, MOST_PHONES);
    for (; *phones; phones += length_of(phones) + 1) {
        uint32_t unused;
        size_t fitted = length_of(phones) < (size_t)most ? length_of(phones) : (size_t)most;
        int32_t cost = align(log, phones, fitted, word->start, word->end, &unused);
        /* One that is longer than the word's frames is taken only if all are. */
        if (fitted < length_of(phones)) cost += UNREACHED;
        if (cost >= least) continue;
        least = cost;
        best = phones;
        *count = fitted;
    }
    return best;
}

static int16_t eighths_q8(int32_t cost) { return hw_soft_log_q8(cost, 3); }

/* Fills in the evidence that lies in the shortlists of the phone's own frames. */
static void measure(const hw_frame_log *log, uint8_t phone, uint32_t from, uint32_t to, int16_t *evidence)
{
    /* A phone's cost over these frames is `unlisted`, less what it has gained on the lists that it is in. */
    int32_t gains[HW_PHONES], unlisted = 0, frames = hw_frames_in(from, to);
    int32_t best = UINT8_MAX, worst = 0, poor = 0, close = 0, rival_gain = 0;
    hw_zero(gains, sizeof gains);
    for (uint32_t frame = from; frame != to; frame++) {
        const hw_fit *list = hw_frame_log_shortlist(log, frame);
        int32_t last = list[log->shortlist - 1].cost, own = hw_shortlist_cost(list, log->shortlist, phone);
        unlisted += last;
        for (size_t i = 0; i < log->shortlist; i++) {
            gains[list[i].phone] += last - list[i].cost;
            close += list[i].cost <= CLOSE;
        }
        if (own < best) best = own;
        if (own > worst) worst = own;
        poor += own > CLOSE;
    }
    for (size_t other = 0; other < HW_PHONES; other++)
        if (other != phone && gains[other] > rival_gain) rival_gain = gains[other];
    evidence[HW_F_FRAMES] = hw_count_q8(frames);
    evidence[HW_F_COST] = eighths_q8(unlisted - gains[phone]);
    evidence[HW_F_MEAN_COST] = eighths_q8((unlisted - gains[phone]) / frames);
    evidence[HW_F_BEST_COST] = eighths_q8(best);
    evidence[HW_F_WORST_COST] = eighths_q8(worst);
    evidence[HW_F_POOR] = hw_count_q8(poor);
    evidence[HW_F_MARGIN] = eighths_q8(gains[phone] - rival_gain);
    evidence[HW_F_RIVAL_COST] = eighths_q8((unlisted - rival_gain) / frames);
    evidence[HW_F_SILENCE_COST] = eighths_q8((unlisted - gains[0]) / frames);
    evidence[HW_F_UNLISTED_COST] = eighths_q8(unlisted / frames);
    evidence[HW_F_CLOSE] = hw_mean_q4(16 * close, frames);
}

void hw_weigh_phones(const hw_net *net, const hw_labels *labels, const hw_frame_log *log, const hw_placed_word *word,
                     hw_trace *trace, hw_tally *tally)
{
    aligned_phone aligned[MOST_PHONES];
    hw_trace_entry entry;
    hw_survey whole, own;
    int16_t *evidence = entry.evidence.phone;
    size_t count = 0;
    if (!log->shortlist || word->start == word->end || !hw_frame_log_reaches(log, word->start)) return;
    const uint8_t *phones = best_pronunciation(labels, log, word, &count);

    /* Each pass finds where the last phone starts, and leaves the frames before that to the others. So no backpointers
     * are kept, and a word of any duration needs the same memory. */
    entry.start = word->end;
    for (size_t i = count; i--;) {
        aligned[i].end = entry.start;
        align(log, phones, i + 1, word->start, aligned[i].end, &entry.start);
        measure(log, phones[i], entry.start, aligned[i].end, evidence);
        aligned[i].cost_q8 = evidence[HW_F_COST];
        aligned[i].margin_q8 = evidence[HW_F_MARGIN];
    }

    hw_frame_log_survey(log, word->start, word->end, 0, NULL, &whole);
    evidence[HW_F_WORD_PHONES] = hw_count_q8((int32_t)count);
    evidence[HW_F_WORD_FRAMES] = hw_count_q8(whole.frames);
    evidence[HW_F_WORD_SPEECH] = hw_mean_q4(whole.speech, whole.frames);
    evidence[HW_F_WORD_ACTIVE] = hw_active_q8(&whole);
    entry.kind = HW_TRACE_PHONE;
    entry.label = HW_NO_LABEL;
    for (size_t i = 0; i < count; i++, entry.start = entry.end) {
        int first = i == 0, last = i == count - 1;
        entry.end = aligned[i].end;
        measure(log, phones[i], entry.start, entry.end, evidence);
        hw_frame_log_survey(log, entry.start, entry.end, 0, NULL, &own);
        evidence[HW_F_PEAK] = hw_level_q4(own.peak, whole.peak);
        evidence[HW_F_FIRST] = (int16_t)(256 * first);
        evidence[HW_F_LAST] = (int16_t)(256 * last);
        evidence[HW_F_COST_BEFORE] = first ? 0 : aligned[i - 1].cost_q8;
        evidence[HW_F_MARGIN_BEFORE] = first ? 0 : aligned[i - 1].margin_q8;
        evidence[HW_F_COST_AFTER] = last ? 0 : aligned[i + 1].cost_q8;
        evidence[HW_F_MARGIN_AFTER] = last ? 0 : aligned[i + 1].margin_q8;
        hw_tally_add(tally, hw_weigh(net, &entry, trace));
    }
}
