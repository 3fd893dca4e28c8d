#include "verifier.h"

#include "measures.h"

#define NAT 32
#define POOR_WORD (6 * NAT)
#define CLEAR_SPEECH (40 * NAT)
#define SURE_Q8 (12 * 256) /* odds further from even than this are all alike */
#define LARGEST 0xffffff
#define APART 8            /* tenths of a second */
#define ZONES 4
/* Where a gap's zones end, in tenths of a second from the word. */
static const uint8_t zone_ends[ZONES] = {2, 5, 10, 20};

/* The odds of a sentence's words, or of its gaps. */
typedef struct {
    int32_t worst_q8;
    int32_t next_q8;
    int32_t against_q15; /* the sum of the odds against each */
} tally;

typedef struct {
    const hw_verifier_config *config;
    const hw_labels *labels;
    const hw_trail *trail;
    const hw_case *facts;
    hw_reader *reader;
    uint32_t start, end;  /* of all that is spoken, asides included */
    size_t first, last;   /* the places of the first and the last of that */
    int32_t words, asides, word_frames, phones, deficit, poor;
    int32_t level;        /* the mean of the words' peaks */
    int32_t floor;        /* the mean level of silence */
    hw_survey inside, sides[2];
    int32_t heard, foreign, missing, silent, speech, cost;
    int32_t last_deficit, worst_deficit, worst_pair, worst_aside;
    tally of_words, of_gaps;
} trial;

/* Places count the reading's records from 1; place 0 is the record before them. */
static const hw_record *record_at(const trial *self, size_t place)
{
    return &self->reader->history->records[self->reader->path[self->reader->length - place]];
}

static int32_t deficit_at(const trial *self, size_t place)
{
    return (int32_t)(record_at(self, place)->deficit - record_at(self, place - 1)->deficit);
}

static int32_t phones_at(const trial *self, size_t place)
{
    return self->labels->phones[record_at(self, place)->label];
}

static int32_t add(int32_t sum, int32_t more)
{
    return hw_clamp(sum + hw_clamp(more, -LARGEST, LARGEST), -LARGEST, LARGEST);
}

static int16_t level_q4(const trial *self, int32_t level) { return hw_level_q4(level, self->level); }

static int16_t spoken_level_q4(const trial *self, int32_t level, int32_t spoken)
{
    return spoken ? level_q4(self, level) : -16 * HW_DEEPEST;
}

static int32_t spoken(const hw_survey *survey) { return survey->frames - survey->silent; }

static void survey(const trial *self, uint32_t from, uint32_t to, hw_survey *sums)
{
    hw_trail_survey(self->trail, from, to, self->level, NULL, sums);
}

/* The evidence of speech in the sides that `which` has bits for: how much, and how loud. */
static void put_around(const trial *self, int which, int16_t *speech, int16_t *peak)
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

/* Returns whether these odds are the worst so far. */
static int count_in(tally *odds, int32_t odds_q8)
{
    odds_q8 = hw_clamp(odds_q8, -SURE_Q8, SURE_Q8);
    int32_t against_q15 = odds_q8 >= 0 ? hw_halvings_q15(odds_q8)
                                       : hw_halvings_q15(odds_q8 & 255) << -(odds_q8 >> 8);
    odds->against_q15 = hw_clamp(odds->against_q15 + against_q15, 0, 1 << 30);
    int worst = odds_q8 < odds->worst_q8;
    if (odds_q8 < odds->next_q8) odds->next_q8 = worst ? odds->worst_q8 : odds_q8;
    if (worst) odds->worst_q8 = odds_q8;
    return worst;
}

static void put_tally(int16_t *evidence, const tally *odds)
{
    evidence[0] = (int16_t)odds->worst_q8;
    evidence[1] = (int16_t)odds->next_q8;
    evidence[2] = (int16_t)hw_clamp(15 * 256 - hw_log2_q8((uint32_t)odds->against_q15), -SURE_Q8, SURE_Q8);
}

/* Adds the asides that lead on from the first or the last part. Those beyond a long pause belong to the gap. */
static size_t reach_out(const trial *self, size_t edge, int onward)
{
    for (size_t place = edge; onward ? ++place <= self->reader->length : --place > 0;) {
        size_t earlier = onward ? edge : place, later = onward ? place : edge;
        if (record_at(self, later - 1)->frame - record_at(self, earlier)->frame >= hw_tenths(self->config, APART)) break;
        if (phones_at(self, place)) edge = place;
    }
    return edge;
}

/* Finds what the evidence of each part is measured against. */
static void take_stock(trial *self)
{
    const hw_case *facts = self->facts;
    hw_survey sums;
    int32_t peaks = 0;
    for (size_t place = 1; place <= self->reader->length; place++) {
        if (!hw_reader_is_word(self->reader, record_at(self, place))) continue;
        uint32_t from = record_at(self, place - 1)->frame, to = record_at(self, place)->frame;
        if (!self->first) self->first = place;
        self->last = place;
        survey(self, from, to, &sums);
        peaks += sums.peak;
        self->words++;
        self->word_frames = add(self->word_frames, hw_frames_in(from, to));
        self->phones += phones_at(self, place);
        self->deficit = add(self->deficit, deficit_at(self, place));
        self->poor = add(self->poor, hw_clamp(deficit_at(self, place), POOR_WORD, INT16_MAX) - POOR_WORD);
    }
    self->level = peaks / self->words;
    self->first = reach_out(self, self->first, 0);
    self->last = reach_out(self, self->last, 1);
    self->start = record_at(self, self->first - 1)->frame;
    self->end = record_at(self, self->last)->frame;
    uint32_t reach = hw_tenths(self->config, zone_ends[ZONES - 1]);
    survey(self, self->reader->result.start, self->reader->result.end, &self->inside);
    survey(self, self->start - facts->since < reach ? facts->since : self->start - reach, self->start, &self->sides[0]);
    survey(self, self->end, facts->now - self->end < reach ? facts->now : self->end + reach, &self->sides[1]);
    int32_t silent = self->sides[0].silent + self->sides[1].silent;
    self->floor = silent ? (self->sides[0].silent_level + self->sides[1].silent_level) / silent : self->inside.dip;
}

/* Returns the confidence of a word, or 0 for an aside. */
static uint16_t weigh_word(trial *self, size_t place)
{
    const hw_record *record = record_at(self, place);
    hw_result *result = &self->reader->result;
    int aside = !hw_reader_is_word(self->reader, record);
    const hw_net *net = aside ? &self->config->aside : &self->config->word;
    hw_note note;
    hw_survey sums;
    int16_t *evidence = note.evidence;
    note.kind = aside ? HW_NOTE_ASIDE : HW_NOTE_WORD;
    note.label = record->label;
    note.start = record_at(self, place - 1)->frame;
    note.end = record->frame;
    int32_t deficit = deficit_at(self, place), frames = hw_frames_in(note.start, note.end);
    int32_t phones = phones_at(self, place), pace_q4 = hw_mean_q4(self->word_frames, self->phones);
    /* People draw out their hesitations at will. */
    if (aside && pace_q4) phones = hw_clamp(16 * frames / pace_q4, phones, UINT8_MAX);
    const uint8_t *phone_set = self->labels->phone_sets + 8 * record->label;
    hw_trail_survey(self->trail, note.start, note.end, self->level, phone_set, &sums);
    int32_t missing = hw_survey_missing(&sums, phone_set);

    evidence[HW_W_RATE] = hw_net_rate_q10(net, deficit, (uint32_t)frames);
    evidence[HW_W_DEFICIT] = hw_cost_q8(deficit);
    evidence[HW_W_DEFICIT_BEFORE] = place > self->first ? hw_cost_q8(deficit_at(self, place - 1)) : 0;
    evidence[HW_W_DEFICIT_AFTER] = place < self->last ? hw_cost_q8(deficit_at(self, place + 1)) : 0;
    evidence[HW_W_SLIP] = hw_sum_q8(sums.worst_slip);
    evidence[HW_W_FRAMES] = hw_count_q8(frames);
    evidence[HW_W_PHONES] = hw_count_q8(phones);
    evidence[HW_W_PHONES_HEARD] = hw_count_q8(sums.phones);
    evidence[HW_W_FOREIGN] = hw_count_q8(sums.foreign);
    evidence[HW_W_WORST_FOREIGN] = hw_sum_q8(sums.worst_foreign);
    evidence[HW_W_MISSING] = hw_count_q8(missing);
    evidence[HW_W_SILENT] = hw_count_q8(sums.silent);
    evidence[HW_W_SPEECH] = hw_mean_q4(sums.speech, sums.frames);
    evidence[HW_W_COST] = hw_mean_q4(sums.cost, sums.frames);
    evidence[HW_W_CROWD] = hw_crowd_q8(&sums);
    evidence[HW_W_PEAK] = level_q4(self, sums.peak);
    evidence[HW_W_DIP] = level_q4(self, sums.dip);
    evidence[HW_W_APART] = hw_count_q8(hw_frames_in(note.end, result->start) + hw_frames_in(result->end, note.start));
    evidence[HW_W_FIRST] = (int16_t)(256 * ((int32_t)(note.start - result->start) <= 0));
    evidence[HW_W_LAST] = (int16_t)(256 * ((int32_t)(note.end - result->end) >= 0));
    evidence[HW_W_OTHERS_RATE] = hw_net_rate_q10(net, add(self->deficit, aside ? 0 : -deficit),
                                                 (uint32_t)(self->word_frames - (aside ? 0 : frames)));
    evidence[HW_W_PACE] = hw_soft_log_q8(pace_q4, 4);
    evidence[HW_W_WORDS] = hw_count_q8(self->words);
    evidence[HW_W_ALL_CROWD] = hw_crowd_q8(&self->inside);
    evidence[HW_W_FLOOR] = level_q4(self, self->floor);
    put_around(self, 3, &evidence[HW_W_AROUND], NULL);

    if (!aside || !(evidence[HW_W_FIRST] || evidence[HW_W_LAST])) {
        if (deficit > self->worst_deficit) self->worst_deficit = deficit;
        if (aside && deficit > self->worst_aside) self->worst_aside = deficit;
        if (add(self->last_deficit, deficit) > self->worst_pair) self->worst_pair = add(self->last_deficit, deficit);
        self->last_deficit = deficit;
    }

    int32_t odds_q8 = hw_weigh(net, &note, HW_W_COUNT, self->facts->notebook);
    if (aside) {
        self->asides++;
        if (!count_in(&self->of_gaps, odds_q8)) return 0;
        result->unexplained_start = note.start;
        result->unexplained_end = note.end;
        return 0;
    }
    self->heard += sums.phones;
    self->foreign += sums.foreign;
    self->missing += missing;
    self->silent += sums.silent;
    self->speech += sums.speech;
    self->cost += sums.cost;
    count_in(&self->of_words, odds_q8);
    return hw_chance_q15(odds_q8);
}

/* The gap between the spoken parts at two places, of which one may be 0 for none. */
static void weigh_gap(trial *self, size_t before, size_t after)
{
    size_t beside = before ? before : after, from = before + 1, to = after ? after : self->reader->length + 1u;
    hw_note note;
    hw_survey sums;
    int16_t *evidence = note.evidence;
    int32_t deficit = 0;
    for (size_t place = from; place < to; place++) {
        if (record_at(self, place)->label == HW_GARBAGE_LABEL) return;
        if (before && after) deficit = add(deficit, deficit_at(self, place));
    }
    note.kind = HW_NOTE_GAP;
    note.label = HW_SILENCE_LABEL;
    note.start = before ? record_at(self, before)->frame : self->start - (uint32_t)self->sides[0].frames;
    note.end = after ? record_at(self, after - 1)->frame : self->end + (uint32_t)self->sides[1].frames;
    uint32_t frames = note.end - note.start, near = 0;
    if (!frames) return;

    for (size_t zone = 0; zone < ZONES; zone++) {
        uint32_t far = hw_tenths(self->config, zone_ends[zone]);
        if (far > frames || zone == ZONES - 1) far = frames;
        survey(self, before ? note.start + near : note.end - far, before ? note.start + far : note.end - near, &sums);
        near = far;
        evidence[HW_G_SPOKEN + zone] = hw_count_q8(spoken(&sums));
        evidence[HW_G_SPEECH + zone] = hw_sum_q8(sums.speech);
        evidence[HW_G_LOUD_SPEECH + zone] = hw_soft_log_q8(sums.loud_speech, 4);
        evidence[HW_G_PEAK + zone] = spoken_level_q4(self, sums.peak, sums.frames);
    }
    survey(self, record_at(self, beside - 1)->frame, record_at(self, beside)->frame, &sums);
    evidence[HW_G_WORD_PEAK] = level_q4(self, sums.peak);
    evidence[HW_G_WORD_IS_ASIDE] = (int16_t)(256 * !hw_reader_is_word(self->reader, record_at(self, beside)));
    evidence[HW_G_WORD_DEFICIT] = hw_cost_q8(deficit_at(self, beside));
    survey(self, note.start, note.end, &sums);
    uint32_t distance = before ? sums.first_spoken - note.start : note.end - 1 - sums.last_spoken;
    evidence[HW_G_FRAMES] = hw_count_q8(hw_frames_in(note.start, note.end));
    evidence[HW_G_DISTANCE] = hw_count_q8((int32_t)(spoken(&sums) ? distance : hw_tenths(self->config, zone_ends[ZONES - 1])));
    evidence[HW_G_DEFICIT] = hw_cost_q8(deficit);
    evidence[HW_G_CROWD] = hw_crowd_q8(&sums);
    evidence[HW_G_PHONES_HEARD] = hw_count_q8(sums.phones);
    evidence[HW_G_BEFORE] = (int16_t)(256 * !before);
    evidence[HW_G_AFTER] = (int16_t)(256 * !after);
    evidence[HW_G_WORDS] = hw_count_q8(self->words);
    evidence[HW_G_ALL_PEAK] = level_q4(self, self->inside.peak);
    evidence[HW_G_ALL_CROWD] = hw_crowd_q8(&self->inside);
    evidence[HW_G_FLOOR] = level_q4(self, self->floor);
    put_around(self, (before ? 1 : 0) | (after ? 2 : 0), &evidence[HW_G_ELSEWHERE], &evidence[HW_G_ELSEWHERE_PEAK]);

    int32_t odds_q8 = hw_weigh(&self->config->gap, &note, HW_G_COUNT, self->facts->notebook);
    if (!count_in(&self->of_gaps, odds_q8)) return;
    self->reader->result.unexplained_start = spoken(&sums) ? sums.first_spoken : note.start;
    self->reader->result.unexplained_end = spoken(&sums) ? sums.last_spoken + 1 : note.end;
}

static hw_finding weigh_sentence(const trial *self)
{
    const hw_net *net = &self->config->sentence;
    const hw_case *facts = self->facts;
    uint32_t frames = (uint32_t)self->word_frames;
    hw_finding finding;
    hw_note note;
    int16_t *evidence = note.evidence;
    note.kind = HW_NOTE_SENTENCE;
    note.label = HW_NO_LABEL;
    note.start = self->start;
    note.end = self->end;
    evidence[HW_S_RATE] = hw_net_rate_q10(net, facts->deficit, frames);
    evidence[HW_S_SHARE] = hw_net_share_q15(net, frames);
    evidence[HW_S_POOR_RATE] = hw_net_rate_q10(net, self->poor, frames);
    evidence[HW_S_FAINT_RATE] = hw_net_rate_q10(net, CLEAR_SPEECH - hw_clamp(facts->sound, 0, CLEAR_SPEECH), frames);
    put_tally(&evidence[HW_S_WORST_WORD], &self->of_words);
    put_tally(&evidence[HW_S_WORST_GAP], &self->of_gaps);
    evidence[HW_S_MARGIN] = hw_evidence(facts->margin);
    evidence[HW_S_DEFICIT] = hw_cost_q8(self->deficit);
    evidence[HW_S_FRAMES] = hw_count_q8(self->word_frames);
    evidence[HW_S_WORDS] = hw_count_q8(self->words);
    evidence[HW_S_PHONES] = hw_count_q8(self->phones);
    evidence[HW_S_PHONES_HEARD] = hw_count_q8(self->heard);
    evidence[HW_S_ASIDES] = hw_count_q8(self->asides);
    evidence[HW_S_PAUSES] = hw_count_q8(self->inside.frames - self->word_frames);
    evidence[HW_S_FOREIGN] = hw_mean_q4(16 * self->foreign, self->word_frames);
    evidence[HW_S_MISSING] = hw_mean_q4(16 * self->missing, self->phones);
    evidence[HW_S_SILENT] = hw_mean_q4(16 * self->silent, self->word_frames);
    evidence[HW_S_SPEECH] = hw_mean_q4(self->speech, self->word_frames);
    evidence[HW_S_COST] = hw_mean_q4(self->cost, self->word_frames);
    evidence[HW_S_CROWD] = hw_crowd_q8(&self->inside);
    evidence[HW_S_FLOOR] = level_q4(self, self->floor);
    put_around(self, 3, &evidence[HW_S_AROUND], &evidence[HW_S_AROUND_PEAK]);
    evidence[HW_S_WORST_DEFICIT] = hw_cost_q8(self->worst_deficit);
    evidence[HW_S_WORST_PAIR] = hw_cost_q8(self->worst_pair);
    evidence[HW_S_WORST_ASIDE] = hw_cost_q8(self->worst_aside);

    finding.confidence_q15 = finding.unrivalled_q15 = hw_chance_q15(hw_weigh(net, &note, HW_S_COUNT, facts->notebook));
    evidence[HW_S_MARGIN] = (int16_t)self->reader->config->grammar.closeness;
    if (facts->margin < evidence[HW_S_MARGIN])
        finding.unrivalled_q15 = hw_chance_q15(hw_net_odds_q8(net, evidence, HW_S_COUNT));
    finding.gap_is_worst = self->of_gaps.worst_q8 < 256 && self->of_gaps.worst_q8 < self->of_words.worst_q8;
    return finding;
}

hw_finding hw_verify(hw_reader *reader, const hw_trail *trail, const hw_case *facts)
{
    trial self;
    hw_word *word = reader->result.words;
    size_t before = 0;
    hw_zero(&self, sizeof self);
    self.config = trail->config;
    self.labels = &reader->config->labels;
    self.trail = trail;
    self.facts = facts;
    self.reader = reader;
    self.of_words.worst_q8 = self.of_words.next_q8 = self.of_gaps.worst_q8 = self.of_gaps.next_q8 = SURE_Q8;
    if (facts->notebook) facts->notebook->count = 0;

    take_stock(&self);
    for (size_t place = self.first; place <= self.last; place++) {
        if (!phones_at(&self, place)) continue;
        weigh_gap(&self, before, place);
        uint16_t confidence_q15 = weigh_word(&self, place);
        if (hw_reader_is_word(reader, record_at(&self, place))) word++->confidence_q15 = confidence_q15;
        before = place;
    }
    weigh_gap(&self, before, 0);
    return weigh_sentence(&self);
}
