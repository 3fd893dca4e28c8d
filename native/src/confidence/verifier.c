/* Gathers the evidence on each word, filler and gap of a hypothesis, and has the verifier's nets weigh it. evidence.h
 * says what each piece of evidence is.
 *
 * A `place` is the position of a record in the hypothesis's path, as hw_hypothesis_record counts them. A part is a word
 * or a filler. Odds are base-2 logarithms in Q8. */
#include "verifier.h"

#include "phones.h"
#include "scales.h"

#define NAT 32                  /* as a cost */
#define POOR_WORD (6 * NAT)     /* what a word's llr has above this counts in HW_S_POOR_RATE */
#define CLEAR_SPEECH (40 * NAT) /* what the gain over silence lacks of this counts in HW_S_FAINT_RATE */
#define LARGEST 0xffffff        /* sums are clamped to this, so that they cannot overflow */
#define APART 8                 /* tenths of a second: a pause this long parts a filler from the sentence */
#define ZONES 4
/* Where a gap's zones end, in tenths of a second from the word. */
static const uint8_t zone_ends[ZONES] = {2, 5, 10, 20};

/* The working state of one call of hw_verify. */
typedef struct {
    const hw_verifier_config *config;
    const hw_labels *labels;
    const hw_frame_log *log;
    const hw_utterance_facts *facts;
    const hw_hypothesis *hypothesis;
    hw_trace *trace;
    hw_finding finding;
    uint32_t start, end;        /* the frames of the sentence, with the fillers that are close to it */
    size_t first, last;         /* the places of the first and the last of those parts */
    /* Counts of the words and the fillers; and sums over the words of their frames, phones, llrs and llrs above
     * POOR_WORD. */
    int32_t words, fillers, word_frames, phones, llr, poor;
    int32_t level;              /* the sentence's level: the mean of the words' peaks */
    int32_t floor;              /* the mean level of the silence around the sentence */
    hw_survey inside, sides[2]; /* from the first word to the last; and up to 2 s before `start` and after `end` */
    /* Sums over the surveys of the words that have been weighed. */
    int32_t heard, foreign, missing, silent, speech, cost;
    /* Among the words and the fillers between them: the llr of the latest, and the highest of one, of two in a row, and
     * of a filler. */
    int32_t last_llr, worst_llr, worst_pair, worst_filler;
    int16_t most_choices_q8;
    hw_tally of_words, of_gaps;
} verification;

static const hw_record *record_at(const verification *self, size_t place)
{
    return hw_hypothesis_record(self->hypothesis, place);
}

/* The llr of the word, filler or silence at a place. */
static int32_t llr_at(const verification *self, size_t place)
{
    return (int32_t)(record_at(self, place)->llr - record_at(self, place - 1)->llr);
}

/* How many phones its pronunciation has; 0 unless it is a word or a filler. */
static int32_t phones_at(const verification *self, size_t place)
{
    return self->labels->phones[record_at(self, place)->label];
}

/* The columns of the labels' `choices_q4`. */
enum { CHOICES, STAND_INS, COLUMNS };

/* How many choices or stand-ins the grammar has for the part at a place, as a base-2 logarithm. */
static int16_t choices_q8(const verification *self, size_t place, size_t column)
{
    const uint8_t *counts = self->labels->choices_q4;
    return (int16_t)(counts ? 16 * counts[record_at(self, place)->label * (size_t)COLUMNS + column] : 0);
}

/* The same for the nearest part of the sentence before a place or, with `onward`, after it; or 0 if there is none. */
static int16_t neighbours_choices_q8(const verification *self, size_t place, int onward, size_t column)
{
    while (onward ? ++place <= self->last : --place >= self->first)
        if (phones_at(self, place)) return choices_q8(self, place, column);
    return 0;
}

/* A saturating sum. */
static int32_t add(int32_t sum, int32_t more)
{
    return hw_clamp(sum + hw_clamp(more, -LARGEST, LARGEST), -LARGEST, LARGEST);
}

static int16_t level_q4(const verification *self, int32_t level) { return hw_level_q4(level, self->level); }

/* A level relative to the sentence's or, if there were no `spoken` frames to measure it on, the lowest that there
 * is. */
static int16_t spoken_level_q4(const verification *self, int32_t level, int32_t spoken)
{
    return spoken ? level_q4(self, level) : -16 * HW_DEEPEST;
}

static int32_t spoken(const hw_survey *survey) { return survey->frames - survey->silent; }

static void survey(const verification *self, uint32_t from, uint32_t to, hw_survey *sums)
{
    hw_frame_log_survey(self->log, from, to, self->level, NULL, sums);
}

/* Writes how much speech there is around the sentence and, unless `peak` is NULL, how loud it is. Bit 0 of `which`
 * takes in the side before the sentence, and bit 1 the side after. */
static void put_around(const verification *self, int which, int16_t *speech, int16_t *peak)
{
    int32_t sum = 0, level = 0, frames = 0;
    for (int side = 0; side < 2; side++) {
        const hw_survey *sums = &self->sides[side];
        if (!(which >> side & 1)) continue;
        sum += sums->speech;
        frames += spoken(sums);
        if (sums->spoken_peak > level) level = sums->spoken_peak;
    }
    *speech = hw_sum_q8(sum);
    if (peak) *peak = spoken_level_q4(self, level, frames);
}

/* Extends the sentence from its first word backwards, or with `onward` from its last word forwards, over the fillers
 * there, and returns the place of the outermost. It stops at a pause of APART: fillers beyond that lie in the gap. */
static size_t reach_out(const verification *self, size_t edge, int onward)
{
    for (size_t place = edge; onward ? ++place <= self->hypothesis->length : --place > 0;) {
        size_t earlier = onward ? edge : place, later = onward ? place : edge;
        uint32_t pause = record_at(self, later - 1)->frame - record_at(self, earlier)->frame;
        if (pause >= hw_frames_of_tenths(self->log, APART)) break;
        if (phones_at(self, place)) edge = place;
    }
    return edge;
}

/* Works out what the evidence on every part shares: the sentence's extent, its sums over the words, its level, the
 * surveys around it, and the noise floor. */
static void survey_sentence(verification *self)
{
    const hw_utterance_facts *facts = self->facts;
    hw_survey sums;
    int32_t peaks = 0;
    for (size_t place = 1; place <= self->hypothesis->length; place++) {
        if (!hw_hypothesis_is_word(self->hypothesis, record_at(self, place))) continue;
        uint32_t from = record_at(self, place - 1)->frame, to = record_at(self, place)->frame;
        if (!self->first) self->first = place;
        self->last = place;
        survey(self, from, to, &sums);
        peaks += sums.peak;
        self->words++;
        self->word_frames = add(self->word_frames, hw_frames_in(from, to));
        self->phones += phones_at(self, place);
        self->llr = add(self->llr, llr_at(self, place));
        self->poor = add(self->poor, hw_clamp(llr_at(self, place), POOR_WORD, INT16_MAX) - POOR_WORD);
    }
    self->level = peaks / self->words;
    self->first = reach_out(self, self->first, 0);
    self->last = reach_out(self, self->last, 1);
    self->start = record_at(self, self->first - 1)->frame;
    self->end = record_at(self, self->last)->frame;
    uint32_t reach = hw_frames_of_tenths(self->log, zone_ends[ZONES - 1]);
    survey(self, self->hypothesis->result.start, self->hypothesis->result.end, &self->inside);
    survey(self, self->start - facts->since < reach ? facts->since : self->start - reach, self->start, &self->sides[0]);
    survey(self, self->end, self->log->frame - self->end < reach ? self->log->frame : self->end + reach,
           &self->sides[1]);
    int32_t silent = self->sides[0].silent + self->sides[1].silent;
    self->floor = silent ? (self->sides[0].silent_level + self->sides[1].silent_level) / silent : self->inside.dip;
}

/* Weighs the word or the filler at a place, and adds it to the sentence's sums and tallies. Returns the chance that the
 * word was said, or that the filler hides no other word. */
static uint16_t weigh_word(verification *self, size_t place)
{
    const hw_record *record = record_at(self, place);
    const hw_result *result = &self->hypothesis->result;
    int filler = !hw_hypothesis_is_word(self->hypothesis, record);
    const hw_net *net = filler ? &self->config->filler : &self->config->word;
    hw_trace_entry entry;
    hw_survey sums;
    int16_t *evidence = entry.evidence.word;
    entry.kind = filler ? HW_TRACE_FILLER : HW_TRACE_WORD;
    entry.label = record->label;
    entry.start = record_at(self, place - 1)->frame;
    entry.end = record->frame;
    int32_t llr = llr_at(self, place), frames = hw_frames_in(entry.start, entry.end);
    int32_t phones = phones_at(self, place), pace_q4 = hw_mean_q4(self->word_frames, self->phones);
    /* A hesitation can be drawn out to any length, so a filler counts as having as many phones as the sentence's pace
     * would fit into it. */
    if (filler && pace_q4) phones = hw_clamp(16 * frames / pace_q4, phones, UINT8_MAX);
    const uint8_t *phone_set = self->labels->phone_sets + 8 * record->label;
    hw_frame_log_survey(self->log, entry.start, entry.end, self->level, phone_set, &sums);
    int32_t missing = hw_survey_missing(&sums, phone_set);
    /* The net has learnt only from fillers near the words, so one that is further off is weighed as if it were near. */
    int32_t apart = hw_frames_in(entry.end, result->start) + hw_frames_in(result->end, entry.start);
    if (place < self->first || place > self->last) apart = (int32_t)hw_frames_of_tenths(self->log, APART / 2);

    evidence[HW_W_RATE] = hw_net_rate_q10(net, llr, (uint32_t)frames);
    evidence[HW_W_LLR] = hw_cost_q8(llr);
    evidence[HW_W_LLR_BEFORE] = place > self->first ? hw_cost_q8(llr_at(self, place - 1)) : 0;
    evidence[HW_W_LLR_AFTER] = place < self->last ? hw_cost_q8(llr_at(self, place + 1)) : 0;
    evidence[HW_W_WORST_RUN] = hw_sum_q8(sums.worst_run);
    evidence[HW_W_FRAMES] = hw_count_q8(frames);
    evidence[HW_W_PHONES] = hw_count_q8(phones);
    evidence[HW_W_PHONES_HEARD] = hw_count_q8(sums.phones);
    evidence[HW_W_FOREIGN] = hw_count_q8(sums.foreign);
    evidence[HW_W_WORST_FOREIGN] = hw_sum_q8(sums.worst_foreign);
    evidence[HW_W_MISSING] = hw_count_q8(missing);
    evidence[HW_W_SILENT] = hw_count_q8(sums.silent);
    evidence[HW_W_SPEECH] = hw_mean_q4(sums.speech, sums.frames);
    evidence[HW_W_COST] = hw_mean_q4(sums.cost, sums.frames);
    evidence[HW_W_ACTIVE] = hw_active_q8(&sums);
    evidence[HW_W_PEAK] = level_q4(self, sums.peak);
    evidence[HW_W_DIP] = level_q4(self, sums.dip);
    evidence[HW_W_APART] = hw_count_q8(apart);
    evidence[HW_W_FIRST] = (int16_t)(256 * ((int32_t)(entry.start - result->start) <= 0));
    evidence[HW_W_LAST] = (int16_t)(256 * ((int32_t)(entry.end - result->end) >= 0));
    evidence[HW_W_OTHERS_RATE] = hw_net_rate_q10(net, add(self->llr, filler ? 0 : -llr),
                                                 (uint32_t)(self->word_frames - (filler ? 0 : frames)));
    evidence[HW_W_PACE] = hw_soft_log_q8(pace_q4, 4);
    evidence[HW_W_WORDS] = hw_count_q8(self->words);
    evidence[HW_W_ALL_ACTIVE] = hw_active_q8(&self->inside);
    evidence[HW_W_FLOOR] = level_q4(self, self->floor);
    put_around(self, 3, &evidence[HW_W_AROUND], NULL);
    evidence[HW_W_CHOICES] = choices_q8(self, place, CHOICES);
    evidence[HW_W_PRIOR_CHOICES] = neighbours_choices_q8(self, place, 0, CHOICES);
    evidence[HW_W_LATER_CHOICES] = neighbours_choices_q8(self, place, 1, CHOICES);
    evidence[HW_W_STAND_INS] = choices_q8(self, place, STAND_INS);
    evidence[HW_W_LATER_STAND_INS] = neighbours_choices_q8(self, place, 1, STAND_INS);
    if (evidence[HW_W_CHOICES] > self->most_choices_q8) self->most_choices_q8 = evidence[HW_W_CHOICES];

    hw_placed_word word = {entry.start, entry.end, entry.label};
    hw_tally of_phones;
    hw_tally_clear(&of_phones);
    if (HW_NEEDS_SHORTLISTS)
        hw_weigh_phones(&self->config->phone, self->labels, self->log, &word, self->trace, &of_phones);
    hw_tally_put(&of_phones, &evidence[HW_W_WORST_PHONE]);

    /* Fillers before the first word or after the last do not count among the worst llrs. */
    if (!filler || !(evidence[HW_W_FIRST] || evidence[HW_W_LAST])) {
        if (llr > self->worst_llr) self->worst_llr = llr;
        if (filler && llr > self->worst_filler) self->worst_filler = llr;
        if (add(self->last_llr, llr) > self->worst_pair) self->worst_pair = add(self->last_llr, llr);
        self->last_llr = llr;
    }

    int32_t odds_q8 = hw_weigh(net, &entry, self->trace);
    if (filler) {
        self->fillers++;
        if (hw_tally_add(&self->of_gaps, odds_q8)) {
            self->finding.unexplained_start = entry.start;
            self->finding.unexplained_end = entry.end;
        }
        return hw_chance_q15(odds_q8);
    }
    self->heard += sums.phones;
    self->foreign += sums.foreign;
    self->missing += missing;
    self->silent += sums.silent;
    self->speech += sums.speech;
    self->cost += sums.cost;
    hw_tally_add(&self->of_words, odds_q8);
    return hw_chance_q15(odds_q8);
}

/* Weighs the gap between the parts at the places `before` and `after`. `before` is 0 for the gap that opens the
 * sentence, and `after` is 0 for the one that closes it. A gap that holds <GARBAGE> may hold any speech, and is not
 * weighed. */
static void weigh_gap(verification *self, size_t before, size_t after)
{
    size_t beside = before ? before : after, from = before + 1, to = after ? after : self->hypothesis->length + 1u;
    hw_trace_entry entry;
    hw_survey sums;
    int16_t *evidence = entry.evidence.gap;
    int32_t llr = 0;
    for (size_t place = from; place < to; place++) {
        if (record_at(self, place)->label == HW_GARBAGE_LABEL) return;
        if (before && after) llr = add(llr, llr_at(self, place));
    }
    entry.kind = HW_TRACE_GAP;
    entry.label = HW_SILENCE_LABEL;
    entry.start = before ? record_at(self, before)->frame : self->start - (uint32_t)self->sides[0].frames;
    entry.end = after ? record_at(self, after - 1)->frame : self->end + (uint32_t)self->sides[1].frames;
    uint32_t frames = entry.end - entry.start, near = 0;
    if (!frames) return;

    for (size_t zone = 0; zone < ZONES; zone++) {
        uint32_t far = hw_frames_of_tenths(self->log, zone_ends[zone]);
        if (far > frames || zone == ZONES - 1) far = frames;
        survey(self, before ? entry.start + near : entry.end - far, before ? entry.start + far : entry.end - near,
               &sums);
        near = far;
        evidence[HW_G_SPOKEN + zone] = hw_count_q8(spoken(&sums));
        evidence[HW_G_SPEECH + zone] = hw_sum_q8(sums.speech);
        evidence[HW_G_LOUD_SPEECH + zone] = hw_soft_log_q8(sums.loud_speech, 4);
        evidence[HW_G_PEAK + zone] = spoken_level_q4(self, sums.peak, sums.frames);
    }
    survey(self, record_at(self, beside - 1)->frame, record_at(self, beside)->frame, &sums);
    evidence[HW_G_WORD_PEAK] = level_q4(self, sums.peak);
    evidence[HW_G_WORD_IS_FILLER] = (int16_t)(256 * !hw_hypothesis_is_word(self->hypothesis, record_at(self, beside)));
    evidence[HW_G_WORD_LLR] = hw_cost_q8(llr_at(self, beside));
    survey(self, entry.start, entry.end, &sums);
    uint32_t distance = before ? sums.first_spoken - entry.start : entry.end - 1 - sums.last_spoken;
    evidence[HW_G_FRAMES] = hw_count_q8(hw_frames_in(entry.start, entry.end));
    evidence[HW_G_DISTANCE] =
        hw_count_q8((int32_t)(spoken(&sums) ? distance : hw_frames_of_tenths(self->log, zone_ends[ZONES - 1])));
    evidence[HW_G_LLR] = hw_cost_q8(llr);
    evidence[HW_G_ACTIVE] = hw_active_q8(&sums);
    evidence[HW_G_PHONES_HEARD] = hw_count_q8(sums.phones);
    evidence[HW_G_BEFORE] = (int16_t)(256 * !before);
    evidence[HW_G_AFTER] = (int16_t)(256 * !after);
    evidence[HW_G_WORDS] = hw_count_q8(self->words);
    evidence[HW_G_ALL_PEAK] = level_q4(self, self->inside.peak);
    evidence[HW_G_ALL_ACTIVE] = hw_active_q8(&self->inside);
    evidence[HW_G_FLOOR] = level_q4(self, self->floor);
    put_around(self, (before ? 1 : 0) | (after ? 2 : 0), &evidence[HW_G_ELSEWHERE], &evidence[HW_G_ELSEWHERE_PEAK]);

    int32_t odds_q8 = hw_weigh(&self->config->gap, &entry, self->trace);
    if (!hw_tally_add(&self->of_gaps, odds_q8)) return;
    self->finding.unexplained_start = spoken(&sums) ? sums.first_spoken : entry.start;
    self->finding.unexplained_end = spoken(&sums) ? sums.last_spoken + 1 : entry.end;
}

/* Weighs the whole sentence, once all of its parts and gaps have been weighed, and completes the finding. */
static void weigh_sentence(verification *self)
{
    const hw_net *net = &self->config->sentence;
    const hw_utterance_facts *facts = self->facts;
    uint32_t frames = (uint32_t)self->word_frames;
    hw_finding *finding = &self->finding;
    hw_trace_entry entry;
    int16_t *evidence = entry.evidence.sentence;
    entry.kind = HW_TRACE_SENTENCE;
    entry.label = HW_NO_LABEL;
    entry.start = self->start;
    entry.end = self->end;
    evidence[HW_S_RATE] = hw_net_rate_q10(net, facts->llr, frames);
    evidence[HW_S_SHARE] = hw_net_share_q15(net, frames);
    evidence[HW_S_POOR_RATE] = hw_net_rate_q10(net, self->poor, frames);
    evidence[HW_S_FAINT_RATE] = hw_net_rate_q10(net, CLEAR_SPEECH - hw_clamp(facts->sound, 0, CLEAR_SPEECH), frames);
    hw_tally_put(&self->of_words, &evidence[HW_S_WORST_WORD]);
    hw_tally_put(&self->of_gaps, &evidence[HW_S_WORST_GAP]);
    evidence[HW_S_MARGIN] = hw_evidence(facts->margin);
    evidence[HW_S_LLR] = hw_cost_q8(self->llr);
    evidence[HW_S_FRAMES] = hw_count_q8(self->word_frames);
    evidence[HW_S_WORDS] = hw_count_q8(self->words);
    evidence[HW_S_PHONES] = hw_count_q8(self->phones);
    evidence[HW_S_PHONES_HEARD] = hw_count_q8(self->heard);
    evidence[HW_S_FILLERS] = hw_count_q8(self->fillers);
    evidence[HW_S_PAUSES] = hw_count_q8(self->inside.frames - self->word_frames);
    evidence[HW_S_FOREIGN] = hw_mean_q4(16 * self->foreign, self->word_frames);
    evidence[HW_S_MISSING] = hw_mean_q4(16 * self->missing, self->phones);
    evidence[HW_S_SILENT] = hw_mean_q4(16 * self->silent, self->word_frames);
    evidence[HW_S_SPEECH] = hw_mean_q4(self->speech, self->word_frames);
    evidence[HW_S_COST] = hw_mean_q4(self->cost, self->word_frames);
    evidence[HW_S_ACTIVE] = hw_active_q8(&self->inside);
    evidence[HW_S_FLOOR] = level_q4(self, self->floor);
    put_around(self, 3, &evidence[HW_S_AROUND], &evidence[HW_S_AROUND_PEAK]);
    evidence[HW_S_WORST_LLR] = hw_cost_q8(self->worst_llr);
    evidence[HW_S_WORST_PAIR] = hw_cost_q8(self->worst_pair);
    evidence[HW_S_WORST_FILLER] = hw_cost_q8(self->worst_filler);
    evidence[HW_S_MOST_CHOICES] = self->most_choices_q8;

    finding->confidence_q15 = finding->unrivalled_q15 = hw_chance_q15(hw_weigh(net, &entry, self->trace));
    /* Asking the net again as if there were no rival tells an ambiguous sentence from a doubtful one. */
    evidence[HW_S_MARGIN] = (int16_t)facts->closeness;
    if (facts->margin < evidence[HW_S_MARGIN])
        finding->unrivalled_q15 = hw_chance_q15(hw_net_odds_q8(net, evidence));
    finding->gap_is_worst = self->of_gaps.worst_q8 < 256 && self->of_gaps.worst_q8 < self->of_words.worst_q8;
}

/* Whether every filler beyond a long pause is more likely to be that filler than another word. This comes last, since
 * weighing changes the sentence's sums, and those fillers belong neither there nor in the trace. */
static int far_fillers_fit(verification *self)
{
    self->trace = NULL;
    for (size_t place = 1; place <= self->hypothesis->length; place++) {
        int is_far = (place < self->first || place > self->last) && phones_at(self, place);
        if (is_far && weigh_word(self, place) < HW_CERTAIN / 2) return 0;
    }
    return 1;
}

hw_finding hw_verify(const hw_verifier_config *config, const hw_hypothesis *hypothesis, const hw_frame_log *log,
                     const hw_utterance_facts *facts, hw_trace *trace, hw_word *words)
{
    verification self;
    size_t before = 0;
    hw_zero(&self, sizeof self);
    self.config = config;
    self.labels = &hypothesis->config->labels;
    self.log = log;
    self.facts = facts;
    self.hypothesis = hypothesis;
    self.trace = trace;
    hw_tally_clear(&self.of_words);
    hw_tally_clear(&self.of_gaps);
    if (trace) trace->count = 0;

    survey_sentence(&self);
    for (size_t place = self.first; place <= self.last; place++) {
        if (!phones_at(&self, place)) continue;
        weigh_gap(&self, before, place);
        uint16_t confidence_q15 = weigh_word(&self, place);
        if (hw_hypothesis_is_word(hypothesis, record_at(&self, place))) words++->confidence_q15 = confidence_q15;
        before = place;
    }
    weigh_gap(&self, before, 0);
    weigh_sentence(&self);
    hw_finding finding = self.finding;
    finding.start = self.start;
    finding.end = self.end;
    finding.far_fillers_fit = (uint8_t)far_fillers_fit(&self);
    return finding;
}
