/* From a finished path to a result: accepted or not, why, and how sure. */
#include "decoder.h"
#include "measures.h"

/* Keeps the steps of a verdict within 32 bits. */
#define MOST_PAID 0x1000000

/* A reading that lost: the path to `last`, or that path with the rival of its record `fork`. */
typedef struct {
    uint16_t last;
    uint16_t fork;
    int32_t margin;
} rival;

/* A dearer path's likelihood against the cheaper one's, as a base-2 logarithm. A cost of 2 is 23 / 256 of a bit. */
static int32_t bits_q8(int32_t margin) { return hw_clamp(margin, 0, INT16_MAX) * 23 / 2; }

static uint16_t scaled(uint16_t confidence_q15, int32_t share_q15)
{
    return (uint16_t)((confidence_q15 * share_q15) >> 15);
}

static uint16_t hash_words(const hw_decoder *self, size_t first, size_t count)
{
    uint16_t hash = 0;
    for (size_t i = first; i < first + count; i++) {
        uint16_t sense = self->config->labels.senses[self->reader.result.words[i].word];
        if (sense) hash = hw_hash(hash, sense);
    }
    return hash;
}

/* A meaning is a hash of words and, in its high half, a hash of values. It takes both to tell two apart: "a hundred"
 * means what "one hundred" does, and a word is no rival to itself in another spelling. */
static int differ(uint32_t one, uint32_t other) { return (uint16_t)(one ^ other) && (one ^ other) >> 16; }

/* With no spelling, values are the words over again. */
static uint32_t with_values(const hw_decoder *self, uint16_t words, hw_phrase values)
{
    return (uint32_t)(HW_NEEDS_SPELLING ? hw_phrase_hash(&self->config->labels, values) : words) << 16 | words;
}

static uint32_t slot_meaning(const hw_decoder *self, size_t name)
{
    const hw_result *result = &self->reader.result;
    const hw_slot *slot = &result->slots[name];
    uint16_t words = slot->value != HW_NONE ? (uint16_t)~slot->value : hash_words(self, slot->first, slot->count);
    /* Words cannot tell homonyms apart, and a repeated slot holds only its last words, so those go by values alone. */
    if (HW_NEEDS_SPELLING && (self->reader.speller.has_homonym || hw_phrase_is_list(result->values[name])))
        words = hw_phrase_hash(&self->config->labels, result->values[name]);
    return with_values(self, words, result->values[name]);
}

static uint32_t sentence_meaning(const hw_decoder *self)
{
    const hw_result *result = &self->reader.result;
    if (self->config->labels.tagged) return (uint32_t)result->intent << 16 | result->intent;
    return with_values(self, hash_words(self, 0, result->word_count), result->written);
}

/* The same words with another meaning are no rival: no sound could tell the two apart, so the grammar chooses.
 * The exception is a name that its list gives two values. */
static void compare(hw_decoder *self, uint16_t words, uint32_t meaning, rival other, rival *closest)
{
    const hw_result *result = &self->reader.result;
    if (other.margin >= self->config->grammar.closeness) return;
    if (!hw_reader_read(&self->reader, other.last, other.fork) || !result->word_count) return;
    if (hash_words(self, 0, result->word_count) == words && !self->reader.speller.has_homonym) return;
    int differs = differ(sentence_meaning(self), meaning);
    for (size_t i = 0; i < self->config->labels.slots; i++) {
        if (!differ(slot_meaning(self, i), self->meanings[i])) continue;
        differs = 1;
        if (other.margin < self->margins[i]) self->margins[i] = (uint16_t)other.margin;
    }
    if (differs && other.margin < closest->margin) *closest = other;
}

/* The closest reading with another meaning than the one just read, which is the token's and is left in the reader.
 * With none, the margin is `closeness`. Also fills in each slot's own margin. */
static rival closest_rival(hw_decoder *self, const hw_token *token)
{
    const hw_search *search = &self->grammar;
    const hw_record *records = search->history.records;
    uint16_t last = token->path.history, words = hash_words(self, 0, self->reader.result.word_count);
    uint32_t meaning = sentence_meaning(self);
    rival closest = {0, 0, search->config->closeness};
    for (size_t i = 0; i < self->config->labels.slots; i++) {
        self->meanings[i] = slot_meaning(self, i);
        self->margins[i] = HW_NONE;
    }
    /* A runner-up answers for having lost in another way. */
    if (token != search->ends) return closest;
    compare(self, words, meaning, (rival){token->path.rival, 0, token->path.margin}, &closest);
    for (uint16_t at = last; at; at = records[at].previous)
        compare(self, words, meaning, (rival){last, at, records[at].margin}, &closest);
    for (const hw_token *end = token + 1; end < search->ends + search->end_count; end++)
        compare(self, words, meaning, (rival){end->path.history, 0, end->cost - token->cost}, &closest);
    hw_reader_read(&self->reader, last, 0);
    return closest;
}

/* A slot is as sure as its least sure word, less the chance of its closest rival. */
static void weigh_slots(hw_decoder *self)
{
    hw_result *result = &self->reader.result;
    for (size_t i = 0; i < self->config->labels.slots; i++) {
        hw_slot basis = hw_reader_basis(&self->reader, i);
        uint16_t least_q15 = HW_CERTAIN;
        for (size_t word = basis.first; word < (size_t)basis.first + basis.count; word++)
            if (result->words[word].confidence_q15 < least_q15) least_q15 = result->words[word].confidence_q15;
        result->slots[i].confidence_q15 = scaled(least_q15, hw_chance_q15(bits_q8(self->margins[i])));
    }
}

/* What the path just read has lost to the background in this utterance, garbage aside. */
static int32_t deficit_of(const hw_decoder *self, const hw_token *token)
{
    const hw_reader *reader = &self->reader;
    const hw_record *records = self->grammar.history.records;
    uint32_t origin = self->hearing.origin, garbage = 0;
    for (size_t i = 0; i < reader->length; i++) {
        const hw_record *end = &records[reader->path[i]], *start = &records[end->previous];
        int is_garbage = end->label == HW_GARBAGE_LABEL;
        if (is_garbage) garbage += end->deficit - start->deficit;
        /* A path whose words began before the origin answers for all of them. */
        if ((is_garbage || hw_reader_is_word(reader, end)) && (int32_t)(start->frame - self->hearing.origin_frame) < 0)
            origin = start->deficit;
    }
    return (int32_t)(self->grammar.deficit + (uint32_t)token->cost - origin - garbage);
}

static hw_finding verify(hw_decoder *self, int32_t margin)
{
    const hw_reader *reader = &self->reader;
    hw_case facts;
    facts.since = self->since;
    facts.now = self->grammar.frame;
    facts.deficit = reader->result.deficit;
    facts.sound = self->hearing.sound;
    facts.margin = margin;
    facts.notebook = self->notebook;
    return hw_verify(&self->reader, &self->trail, &facts);
}

static void decide(hw_decoder *self, const hw_token *token)
{
    hw_result *result = &self->reader.result;
    uint16_t threshold_q15 = self->config->threshold_q15;
    int32_t margin = closest_rival(self, token).margin;
    hw_finding finding = verify(self, margin);
    weigh_slots(self);
    result->confidence_q15 = finding.confidence_q15;
    if (margin < self->config->grammar.closeness) {
        /* No more than its lead, which is 0 for a toss-up and one half at a third of a nat. */
        uint16_t lead_q15 = (uint16_t)(2 * hw_chance_q15(3 * bits_q8(margin)) - HW_CERTAIN);
        if (lead_q15 < result->confidence_q15) result->confidence_q15 = lead_q15;
    }
    result->status = result->confidence_q15 >= threshold_q15   ? HW_ACCEPTED
                     : finding.unrivalled_q15 >= threshold_q15 ? HW_AMBIGUOUS
                     : finding.gap_is_worst                    ? HW_UNEXPLAINED
                                                               : HW_LOW_CONFIDENCE;
    if (result->status != HW_ACCEPTED || !hw_reader_is_decoy(&self->reader)) return;
    result->status = HW_DECOY;
    result->confidence_q15 = 0;
}

/* Each record is a word or a gap to weigh, and the whole is as much as a few more. Each frame is surveyed, with up to
 * 2 s on either side. */
void hw_verdict_pay(hw_decoder *self)
{
    const hw_verifier_config *verifier = &self->config->verifier;
    const hw_reader *reader = &self->reader;
    uint32_t frames = reader->result.end - reader->result.start + hw_tenths(verifier, 40);
    if (!self->config->allowance) return;
    hw_meter_pay(&self->meter, HW_STEPS_READ * (size_t)hw_clamp((int32_t)reader->records_read, 0, MOST_PAID));
    if (!reader->result.word_count) return;
    size_t each = HW_STEPS_WEIGHED + HW_STEPS_HIDDEN * (size_t)verifier->word.hidden;
    hw_meter_pay(&self->meter, (reader->length + 4u) * each);
    hw_meter_pay(&self->meter, HW_STEPS_SURVEYED * (frames < verifier->memory ? frames : verifier->memory));
}

const hw_result *hw_verdict_on(hw_decoder *self, const hw_token *token, int complete)
{
    const hw_decoder_config *config = self->config;
    hw_result *result = &self->reader.result;
    uint16_t last = token->path.history;
    self->reader.records_read = 0;
    int fits = hw_reader_read(&self->reader, last, 0) && !self->too_long;
    int forgotten = result->word_count && config->verifier.memory && !hw_trail_reaches(&self->trail, result->start);
    result->deficit = deficit_of(self, token);
    result->confidence_q15 = 0;
    if (!fits || forgotten)
        result->status = HW_TOO_LONG;
    else if (!result->word_count)
        result->status = self->hearing.heard ? HW_LOW_CONFIDENCE : HW_NO_SPEECH;
    else if (!complete)
        result->status = HW_INCOMPLETE;
    else
        decide(self, token);
    if (result->status != HW_UNEXPLAINED) result->unexplained_start = result->unexplained_end = 0;
    if (!result->word_count) result->end = self->grammar.frame;
    return result;
}

void hw_verdict_on_keyword(hw_decoder *self, uint16_t record)
{
    hw_result *result = &self->reader.result;
    self->reader.records_read = 0;
    if (!hw_reader_read(&self->reader, record, 0) || !result->word_count) return;
    result->deficit = self->spotter.best.deficit;
    verify(self, self->config->grammar.closeness);
    hw_verdict_pay(self);
    result->status = HW_ACCEPTED;
    result->unexplained_start = result->unexplained_end = 0;
}

const hw_result *hw_decoder_alternative(hw_decoder *self, uint16_t rank)
{
    const hw_token *ends = self->grammar.ends;
    hw_result *result = &self->reader.result;
    if (self->running || rank >= self->grammar.end_count) return NULL;
    hw_verdict_on(self, &ends[rank], 1);
    /* A runner-up is also as much less likely as it is dearer than the best. */
    result->confidence_q15 = scaled(result->confidence_q15, hw_halvings_q15(bits_q8(ends[rank].cost - ends[0].cost)));
    return result;
}

const hw_result *hw_decoder_rival(hw_decoder *self)
{
    hw_result *result = &self->reader.result;
    if (!hw_decoder_alternative(self, 0) || !result->word_count) return NULL;
    rival closest = closest_rival(self, self->grammar.ends);
    if (closest.margin == self->config->grammar.closeness) return NULL;
    hw_reader_read(&self->reader, closest.last, closest.fork);
    result->confidence_q15 = scaled(result->confidence_q15, hw_halvings_q15(bits_q8(closest.margin)));
    for (size_t i = 0; i < result->word_count; i++) result->words[i].confidence_q15 = result->confidence_q15;
    for (size_t i = 0; i < self->config->labels.slots; i++) result->slots[i].confidence_q15 = result->confidence_q15;
    return result;
}
