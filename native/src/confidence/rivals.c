/* Reads each rival of the best hypothesis, and compares the two meanings by their hashes. */
#include "rivals.h"

/* What the rivals are compared with, and the closest so far. */
typedef struct {
    hw_hypothesis *hypothesis;
    hw_slot_rivals *slots;
    uint32_t meaning;
    uint16_t words;
    hw_rival closest;
} comparison;

void hw_slot_rivals_lay_out(hw_slot_rivals *slots, const hw_labels *labels, hw_arena *arena)
{
    slots->meanings = hw_take(arena, labels->slots, sizeof(uint32_t));
    slots->margins = hw_take(arena, labels->slots, sizeof(uint16_t));
}

/* A hash of some of the hypothesis's words. Those that can also be fillers, such as "please", are left out. */
static uint16_t hash_words(const hw_hypothesis *hypothesis, size_t first, size_t count)
{
    uint16_t hash = 0;
    for (size_t i = first; i < first + count; i++) {
        uint16_t sense = hypothesis->config->labels.senses[hypothesis->result.words[i].word];
        if (sense) hash = hw_hash(hash, sense);
    }
    return hash;
}

/* A meaning is a hash of words and, in its high half, a hash of values. Two differ only if both halves do: "a hundred"
 * has the value of "one hundred", and a word is no rival to itself in another spelling. */
static int differ(uint32_t one, uint32_t other) { return (uint16_t)(one ^ other) && (one ^ other) >> 16; }

/* Makes a meaning of a hash of words and their values. In a grammar with no numbers or substitutions, the values are
 * just the words again. */
static uint32_t with_values(const hw_hypothesis *hypothesis, uint16_t words, hw_phrase values)
{
    return (uint32_t)(HW_NEEDS_SLOT_VALUES ? hw_phrase_hash(&hypothesis->config->labels, values) : words) << 16 | words;
}

/* The meaning of what a slot holds in the hypothesis. */
static uint32_t slot_meaning(const hw_hypothesis *hypothesis, size_t name)
{
    const hw_result *result = &hypothesis->result;
    const hw_slot *slot = &result->slots[name];
    uint16_t words = slot->value != HW_NONE ? (uint16_t)~slot->value : hash_words(hypothesis, slot->first, slot->count);
    /* Words cannot tell homonyms apart, and a repeated slot holds only its last words, so those go by values alone. */
    if (HW_NEEDS_SLOT_VALUES && (hypothesis->builder.has_homonym || hw_phrase_is_list(result->values[name])))
        words = hw_phrase_hash(&hypothesis->config->labels, result->values[name]);
    return with_values(hypothesis, words, result->values[name]);
}

/* The sentence's meaning, apart from its slots: the intent in a grammar that has intents or slots, and otherwise the
 * words. */
static uint32_t sentence_meaning(const hw_hypothesis *hypothesis)
{
    const hw_result *result = &hypothesis->result;
    if (hypothesis->config->labels.tagged) return (uint32_t)result->intent << 16 | result->intent;
    return with_values(hypothesis, hash_words(hypothesis, 0, result->word_count), result->written);
}

/* Reads one losing path, and lowers the margin of the sentence, and of each slot, whose meaning it changes.
 *
 * The same words with another meaning are no rival: no sound could tell the two apart, so the grammar chooses. The
 * exception is a name that its list gives two values. Nor is a sentence that lost only because its intent is off. */
static void compare(comparison *self, hw_rival other)
{
    hw_hypothesis *hypothesis = self->hypothesis;
    const hw_result *result = &hypothesis->result;
    if (other.margin >= hypothesis->config->search.closeness) return;
    if (!hw_hypothesis_read(hypothesis, other.last, other.fork) || !result->word_count) return;
    if (hash_words(hypothesis, 0, result->word_count) == self->words && !hypothesis->builder.has_homonym) return;
    if (other.margin <= HW_HANDICAP && hw_intent_is_off(&hypothesis->intents, result->intent)) return;
    int differs = differ(sentence_meaning(hypothesis), self->meaning);
    for (size_t i = 0; i < hypothesis->config->labels.slots; i++) {
        if (!differ(slot_meaning(hypothesis, i), self->slots->meanings[i])) continue;
        differs = 1;
        if (other.margin < self->slots->margins[i]) self->slots->margins[i] = (uint16_t)other.margin;
    }
    if (differs && other.margin < self->closest.margin) self->closest = other;
}

hw_rival hw_closest_rival(hw_hypothesis *hypothesis, const hw_search *search, const hw_token *token,
                          hw_slot_rivals *slots)
{
    const hw_record *records = search->history.records;
    uint16_t last = token->path.history;
    comparison self = {hypothesis, slots, sentence_meaning(hypothesis),
                       hash_words(hypothesis, 0, hypothesis->result.word_count), {0, 0, search->config->closeness}};
    for (size_t i = 0; i < hypothesis->config->labels.slots; i++) {
        slots->meanings[i] = slot_meaning(hypothesis, i);
        slots->margins[i] = HW_NONE;
    }
    /* Only the best hypothesis is given rivals. A runner-up's confidence is lowered by its distance from the best. */
    if (token != search->ends) return self.closest;
    compare(&self, (hw_rival){token->path.rival, 0, token->path.margin});
    for (uint16_t at = last; at; at = records[at].previous) compare(&self, (hw_rival){last, at, records[at].margin});
    for (const hw_token *end = token + 1; end < search->ends + search->end_count; end++)
        compare(&self, (hw_rival){end->path.history, 0, end->cost - token->cost});
    hw_hypothesis_read(hypothesis, last, 0);
    return self.closest;
}
