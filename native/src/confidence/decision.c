/* Combines the verifier's finding with the margins to the rivals, and compares that with the threshold. */
#include "decision.h"

#include "../slots/spans.h"
#include "own_speech.h"
#include "verifier.h"

/* The most records that a decision is charged for, which keeps its steps within 32 bits. */
#define MOST_PAID 0x1000000
/* In a stream, speech belongs to the sentence after it unless PAUSE tenths of a second lie between them. It is looked
 * for up to REACH tenths before the sentence, since its loud part may come well before its end. */
#define PAUSE 10
#define REACH 16

void hw_decision_lay_out(hw_decision *self, const hw_decoder_config *config, hw_stream *stream,
                         const hw_search *search, const hw_endpointer *endpointer, hw_arena *arena)
{
    self->config = config;
    self->stream = stream;
    self->search = search;
    self->endpointer = endpointer;
    self->threshold_q15 = config->threshold_q15;
    hw_hypothesis_lay_out(&self->hypothesis, config, &search->history, arena);
    hw_slot_rivals_lay_out(&self->slot_rivals, &config->labels, arena);
}

/* A margin between two costs, as the base-2 logarithm of the odds in Q8. A cost of 2 is 1 / 16 nat, or 23 / 256 bit. */
static int32_t bits_q8(int32_t margin) { return hw_clamp(margin, 0, INT16_MAX) * 23 / 2; }

static uint16_t scaled(uint16_t confidence_q15, int32_t share_q15)
{
    return (uint16_t)((confidence_q15 * share_q15) >> 15);
}

/* A slot's confidence is that of its least sure word, times the chance that the slot beats its closest rival. */
static void weigh_slots(hw_decision *self)
{
    hw_result *result = &self->hypothesis.result;
    for (size_t i = 0; i < self->config->labels.slots; i++) {
        hw_basis basis = self->hypothesis.bases[i];
        uint16_t least_q15 = HW_CERTAIN;
        for (size_t word = basis.first; word < (size_t)basis.first + basis.count; word++)
            if (result->words[word].confidence_q15 < least_q15) least_q15 = result->words[word].confidence_q15;
        result->slots[i].confidence_q15 = scaled(least_q15, hw_chance_q15(bits_q8(self->slot_rivals.margins[i])));
    }
}

/* The llr of the hypothesis that has just been read, from the utterance's origin to now. What <GARBAGE> took is left
 * out. */
static int32_t utterance_llr(const hw_decision *self, const hw_token *token)
{
    const hw_hypothesis *hypothesis = &self->hypothesis;
    const hw_record *records = self->search->history.records;
    uint32_t origin = self->endpointer->origin_llr, garbage = 0;
    for (size_t i = 0; i < hypothesis->length; i++) {
        const hw_record *end = &records[hypothesis->path[i]], *start = &records[end->previous];
        int is_garbage = end->label == HW_GARBAGE_LABEL;
        if (is_garbage) garbage += end->llr - start->llr;
        /* If the path's words began before the origin, the llr counts from the first of them. */
        int is_early = (int32_t)(start->frame - self->endpointer->origin_frame) < 0;
        if (is_early && (is_garbage || hw_hypothesis_is_word(hypothesis, end))) origin = start->llr;
    }
    return (int32_t)(self->search->llr + (uint32_t)token->cost - origin - garbage);
}

static hw_finding verify(hw_decision *self, int32_t margin)
{
    hw_result *result = &self->hypothesis.result;
    hw_utterance_facts facts;
    facts.since = self->context.since;
    facts.llr = result->deficit;
    facts.sound = self->endpointer->sound;
    facts.margin = margin;
    facts.closeness = self->config->search.closeness;
    /* Nets that give the frames no weight are shown none, which saves surveying them. */
    hw_frame_log log;
    hw_copy_bytes(&log, &self->stream->log, sizeof log);
    if (!self->config->verifier.reads_log) log.known = 0;
    return hw_verify(&self->config->verifier, &self->hypothesis, &log, &facts, self->stream->trace, result->words);
}

/* Whether some speech belongs with the sentence: in a single recording always, and in a stream if the pause between
 * them is short. */
static int joins(const hw_decision *self, const hw_finding *finding, hw_span speech)
{
    return self->context.whole ||
           (int32_t)(finding->start - speech.end) < (int32_t)hw_frames_of_tenths(&self->stream->log, PAUSE);
}

/* Looks for the speaker's own speech, from the frame `from` on, between the parts of the path that explain their
 * sounds: the sentence, fillers and <GARBAGE>. The sound of each may spill over its edges by a tenth of a second. */
static int speaks_elsewhere(const hw_decision *self, const hw_finding *finding, hw_voice voice, uint32_t from,
                            hw_span *found)
{
    const hw_hypothesis *hypothesis = &self->hypothesis;
    const hw_frame_log *log = &self->stream->log;
    uint32_t spill = hw_frames_of_tenths(log, 1);
    for (size_t place = 1; place <= hypothesis->length; place++) {
        const hw_record *record = hw_hypothesis_record(hypothesis, place);
        uint32_t start = hw_hypothesis_record(hypothesis, place - 1)->frame;
        int in_sentence = start - finding->start < finding->end - finding->start;
        int is_garbage = record->label == HW_GARBAGE_LABEL;
        int is_filler = finding->far_fillers_fit && hw_is_clear_filler(hypothesis, record);
        if (!in_sentence && !is_garbage && !is_filler) continue;
        /* The stretch before <GARBAGE> is not searched: the garbage stands for any speech there, even what an earlier
         * utterance has heard. */
        if (!is_garbage && hw_find_own_speech(log, voice, from, start - spill, 0, found) &&
            joins(self, finding, *found))
            return 1;
        /* In a stream, the endpointer and the nets have dealt with what follows. */
        if (in_sentence && !self->context.whole) return 0;
        from = hw_later(from, record->frame + spill);
    }
    return hw_find_own_speech(log, voice, from, log->frame, 0, found);
}

/* Whether a frame of the context comes after `from`. Such a frame can be of any age, and on a clock that wraps round an
 * old one may seem to lie in the future. So it must also be no later than now, but for the spill of a filler. */
static int is_since(const hw_frame_log *log, uint32_t frame, uint32_t from)
{
    return frame != from && frame - from <= log->frame + hw_frames_of_tenths(log, 1) - from;
}

/* Whether the speaker said more than the sentence, where the verifier's nets could not judge that. */
static int says_more(const hw_decision *self, const hw_finding *finding, hw_span *found)
{
    const hw_context *context = &self->context;
    const hw_frame_log *log = &self->stream->log;
    /* With no learnt verifier, a model's background cannot be trusted to tell speech from noise. */
    int trusted = self->config->verifier.reads_log;
    uint32_t from = context->whole ? log->frame - log->known : finding->start - hw_frames_of_tenths(log, REACH);
    if (is_since(log, context->since, from)) from = context->since;
    if (is_since(log, context->excused, from)) from = context->excused;
    int was_switched = is_since(log, context->switched, from);
    if (!(trusted || was_switched) || !hw_frame_log_reaches(log, self->hypothesis.result.start)) return 0;
    hw_voice voice = hw_voice_of(&self->hypothesis, log);
    /* Even a part of a syllable that was cut off can turn the meaning round, as in "un-lock". */
    if (was_switched && hw_find_own_speech(log, voice, from, context->switched, 1, found) &&
        joins(self, finding, *found))
        return 1;
    if (!trusted) return 0;
    return hw_forgot_own_speech(log, voice, found) || speaks_elsewhere(self, finding, voice, from, found);
}

/* A sentence that was surely said is accepted, unless it is a decoy or its intent is off. */
static void accept_if_wanted(hw_decision *self)
{
    hw_hypothesis *hypothesis = &self->hypothesis;
    hw_result *result = &hypothesis->result;
    result->status = hw_hypothesis_is_decoy(hypothesis)                       ? HW_DECOY
                     : hw_intent_is_off(&hypothesis->intents, result->intent) ? HW_DISABLED
                                                                              : HW_ACCEPTED;
    if (result->status == HW_ACCEPTED)
        hw_place_slots(hypothesis, &self->stream->log);
    else
        result->confidence_q15 = 0;
}

/* Sets the confidence and the status of a complete hypothesis that has words. A threshold of 0 turns rejection off. */
static void accept_or_reject(hw_decision *self, const hw_token *token)
{
    hw_result *result = &self->hypothesis.result;
    uint16_t threshold_q15 = self->threshold_q15;
    int32_t margin = hw_closest_rival(&self->hypothesis, self->search, token, &self->slot_rivals).margin;
    hw_finding finding = verify(self, margin);
    weigh_slots(self);
    result->confidence_q15 = finding.confidence_q15;
    if (margin < self->config->search.closeness) {
        /* The confidence is no higher than the lead over the rival: 0 for a tie, and one half at a third of a nat. */
        uint16_t lead_q15 = (uint16_t)(2 * hw_chance_q15(3 * bits_q8(margin)) - HW_CERTAIN);
        if (lead_q15 < result->confidence_q15) result->confidence_q15 = lead_q15;
    }
    hw_span more;
    if (threshold_q15 && finding.unrivalled_q15 >= threshold_q15 && says_more(self, &finding, &more)) {
        result->confidence_q15 = finding.unrivalled_q15 = 0;
        finding.gap_is_worst = 1;
        finding.unexplained_start = more.start;
        finding.unexplained_end = more.end;
    }
    result->status = result->confidence_q15 >= threshold_q15   ? HW_ACCEPTED
                     : finding.unrivalled_q15 >= threshold_q15 ? HW_AMBIGUOUS
                     : finding.gap_is_worst                    ? HW_UNEXPLAINED
                                                               : HW_LOW_CONFIDENCE;
    if (result->status == HW_UNEXPLAINED) {
        result->unexplained_start = finding.unexplained_start;
        result->unexplained_end = finding.unexplained_end;
    }
    if (result->status == HW_ACCEPTED) accept_if_wanted(self);
}

hw_result *hw_decide(hw_decision *self, const hw_token *token, hw_path_state state)
{
    hw_result *result = &self->hypothesis.result;
    self->hypothesis.records_read = 0;
    int fits = hw_hypothesis_read(&self->hypothesis, token->path.history, 0);
    int forgotten = result->word_count && self->config->verifier.reads_log &&
                    !hw_frame_log_reaches(&self->stream->log, result->start);
    result->deficit = utterance_llr(self, token);
    result->confidence_q15 = 0;
    result->unexplained_start = result->unexplained_end = 0;
    if (!fits || forgotten || state == HW_PATH_TOO_LONG)
        result->status = HW_TOO_LONG;
    else if (!result->word_count)
        result->status = self->endpointer->heard ? HW_LOW_CONFIDENCE : HW_NO_SPEECH;
    else if (state == HW_PATH_INCOMPLETE)
        result->status = HW_INCOMPLETE;
    else
        accept_or_reject(self, token);
    if (!result->word_count) result->end = hw_stream_frame(self->stream);
    return result;
}

void hw_pay_for_verifying(hw_stream *stream, const hw_net *net, size_t weighed, uint32_t frames)
{
    const hw_frame_log *log = &stream->log;
    size_t each_frame = HW_PRICE_SURVEYED + (HW_NEEDS_SHORTLISTS ? HW_PRICE_ALIGNED * log->shortlist : 0);
    if (!stream->model->allowance) return;
    hw_meter_pay(&stream->meter, weighed * (HW_PRICE_WEIGHED + HW_PRICE_HIDDEN * (size_t)net->hidden));
    hw_meter_pay(&stream->meter, each_frame * (frames < log->capacity ? frames : log->capacity));
}

/* The verifier weighs each record of the path, and the sentence's net counts as four more. It surveys the sentence's
 * frames, and up to 2 s on either side. */
void hw_decision_pay(hw_decision *self)
{
    const hw_hypothesis *hypothesis = &self->hypothesis;
    const hw_verifier_config *verifier = &self->config->verifier;
    hw_stream *stream = self->stream;
    uint32_t frames = hypothesis->result.end - hypothesis->result.start + hw_frames_of_tenths(&stream->log, 40);
    if (!self->config->model->allowance) return;
    hw_meter_pay(&stream->meter, HW_PRICE_READ * (size_t)hw_clamp((int32_t)hypothesis->records_read, 0, MOST_PAID));
    if (hypothesis->result.word_count)
        hw_pay_for_verifying(stream, &verifier->word, hypothesis->length + 4u, verifier->reads_log ? frames : 0);
}

void hw_decision_read_keyword(hw_decision *self, uint16_t record, int32_t llr)
{
    hw_result *result = &self->hypothesis.result;
    self->hypothesis.records_read = 0;
    if (!hw_hypothesis_read(&self->hypothesis, record, 0) || !result->word_count) return;
    result->deficit = llr;
    verify(self, self->config->search.closeness);
    hw_decision_pay(self);
    accept_if_wanted(self);
}

const hw_result *hw_decide_alternative(hw_decision *self, uint16_t rank)
{
    const hw_token *ends = self->search->ends;
    if (rank >= self->search->end_count) return NULL;
    hw_result *result = hw_decide(self, &ends[rank], HW_PATH_COMPLETE);
    /* A runner-up is also less likely than the best by the difference of their costs. */
    result->confidence_q15 = scaled(result->confidence_q15, hw_halvings_q15(bits_q8(ends[rank].cost - ends[0].cost)));
    return result;
}

const hw_result *hw_decide_rival(hw_decision *self)
{
    hw_result *result = &self->hypothesis.result;
    if (!hw_decide_alternative(self, 0) || !result->word_count) return NULL;
    hw_rival closest = hw_closest_rival(&self->hypothesis, self->search, self->search->ends, &self->slot_rivals);
    if (closest.margin == self->config->search.closeness) return NULL;
    hw_hypothesis_read(&self->hypothesis, closest.last, closest.fork);
    result->confidence_q15 = scaled(result->confidence_q15, hw_halvings_q15(bits_q8(closest.margin)));
    for (size_t i = 0; i < result->word_count; i++) result->words[i].confidence_q15 = result->confidence_q15;
    for (size_t i = 0; i < self->config->labels.slots; i++) result->slots[i].confidence_q15 = result->confidence_q15;
    return result;
}
