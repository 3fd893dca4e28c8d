/* Begins, steps and ends the utterances of one grammar. */
#include "grammar_search.h"

#include "../confidence/own_speech.h"

/* With rejection off, the beam is this many times as wide from when speech is heard until some path can end. */
#define FORCING 6

hw_grammar_search *hw_grammar_search_lay_out(const hw_decoder_config *config, hw_stream *stream, hw_arena *arena)
{
    hw_grammar_search unused, *taken = hw_take(arena, 1, sizeof *taken), *self = taken ? taken : &unused;
    hw_frame *frames = hw_take(arena, config->log_frames, sizeof(hw_frame));
    hw_fit *shortlists = hw_take(arena, config->log_frames, config->model->shortlist * sizeof(hw_fit));
    self->config = config;
    self->stream = stream;
    hw_search_lay_out(&self->search, &config->search, &stream->scores, &stream->meter, arena);
    hw_decision_lay_out(&self->decision, config, stream, &self->search, &self->endpointer, arena);
    if (!taken) return NULL;
    hw_frame_log_move(&stream->log, frames, shortlists, config->log_frames);
    hw_search_clear(&self->search, hw_stream_frame(stream));
    return taken;
}

void hw_grammar_search_take_over(hw_grammar_search *self, const hw_grammar_search *old)
{
    self->explained = old->explained;
    self->decision.context = old->decision.context;
    self->decision.context.switched = hw_stream_frame(self->stream);
    if (old->running) hw_utterance_begin(self);
}

void hw_utterance_begin(hw_grammar_search *self)
{
    hw_search_clear(&self->search, hw_stream_frame(self->stream));
    hw_endpointer_start(&self->endpointer, &self->search);
    self->decision.context.since = self->explained;
    self->running = 1;
}

/* Takes the search through the stream's current unit, and returns by how much its best cost grew. */
static int32_t search_unit(hw_grammar_search *self, int anywhere)
{
    const hw_decoder_config *config = self->config;
    hw_search *search = &self->search;
    self->full = !hw_search_free_history(search);
    if (!search->active.count || anywhere) hw_search_seed(search);
    /* With rejection off, any speech must end in a sentence. */
    if (!self->decision.threshold_q15)
        search->widest = config->search.beam * (self->endpointer.heard && search->spared == HW_NONE ? FORCING : 1);
    return hw_stream_search(self->stream, search);
}

void hw_utterance_step(hw_grammar_search *self, int anywhere)
{
    hw_stream *stream = self->stream;
    int32_t growth = stream->background_cost;
    self->full = 0;
    if (self->running && stream->resting)
        hw_search_rest(&self->search, stream->duration);
    else if (self->running)
        growth = search_unit(self, anywhere);
    hw_stream_log(stream, growth);
    hw_endpointer_hear(&self->endpointer, &self->config->endpoint, stream);
#if HW_NEEDS_FREE_TEXT
    /* A command among the dictated words fits better than free text does, and could outweigh what came before it. */
    const hw_endpoint_config *endpoint = &self->config->endpoint;
    if (self->running && !anywhere && hw_endpointer_sure_of_dictation(&self->endpointer, endpoint, &self->search))
        hw_search_commit(&self->search);
#endif
}

const hw_result *hw_utterance_end_at_pause(hw_grammar_search *self)
{
    const hw_endpoint_config *config = &self->config->endpoint;
    if (!self->running) return NULL;
    hw_endpointer_follow(&self->endpointer, config, self->stream, &self->search);
    if (!self->full && !hw_endpoint_reached(&self->endpointer, config, self->stream, &self->search)) return NULL;
    return hw_utterance_end(self, 0);
}

const hw_result *hw_utterance_end_if_spoken(hw_grammar_search *self)
{
    int silent = !hw_search_has_words(&self->search) && hw_search_best_flags(&self->search);
    if (!self->running || (silent && !self->endpointer.heard)) return NULL;
    const hw_result *result = hw_utterance_end(self, 0);
    return result->status != HW_NO_SPEECH ? result : NULL;
}

/* Keeps the last clear filler of an utterance with no words from counting against the next sentence. "Okay", a pause
 * and a command is one polite request, even if the pause has ended the first utterance. */
static void excuse_fillers(hw_grammar_search *self, const hw_token *best)
{
    const hw_record *records = self->search.history.records;
    uint16_t at = best->path.history;
    while (at && !hw_is_clear_filler(&self->decision.hypothesis, &records[at])) at = records[at].previous;
    if (at) self->decision.context.excused = records[at].frame + hw_frames_of_tenths(&self->stream->log, 1);
}

/* Finishes the search, and decides on the path that best says what was heard. */
static hw_result *conclude(hw_grammar_search *self, int too_long)
{
    hw_search *search = &self->search;
    hw_token nothing = {0, 0, hw_path_from(0, 0)};
    /* The best path of all is in a silence where the sentence cannot end: before it, or in the middle of it. */
    int unfinished = (hw_search_best_flags(search) & (HW_SILENT | HW_MAY_END)) == HW_SILENT;
    self->running = 0;
    hw_search_free_history(search);
    hw_search_finish(search);
    const hw_token *best = search->active.count ? hw_search_best(search) : &nothing;
    hw_path_state state = too_long ? HW_PATH_TOO_LONG : search->end_count ? HW_PATH_COMPLETE : HW_PATH_INCOMPLETE;
    hw_result *result = hw_decide(&self->decision, search->end_count ? search->ends : best, state);
    hw_decision_pay(&self->decision);
    if (result->status == HW_ACCEPTED) self->explained = hw_stream_frame(self->stream);
    if (result->status == HW_TOO_LONG) search->end_count = 0; /* its runners-up are no shorter */
    if (result->status == HW_ACCEPTED || result->status == HW_TOO_LONG || !unfinished) return result;
    /* That unfinished path says better than the best complete one why the sentence failed. */
    if (hw_search_has_words(search)) return hw_decide(&self->decision, best, HW_PATH_INCOMPLETE);
    excuse_fillers(self, best);
    if (!self->endpointer.heard) result->status = HW_NO_SPEECH;
    return result;
}

const hw_result *hw_utterance_end(hw_grammar_search *self, int too_long)
{
    hw_result *result = conclude(self, too_long);
    if (result->status == HW_ACCEPTED || !self->endpointer.heard) return result;
    /* The nearest sentence may be only a small part of what was said. */
    uint32_t onset = self->endpointer.onset;
    uint32_t silence = hw_later(onset, hw_stream_frame(self->stream) - self->stream->quiet);
    if (!result->word_count || (int32_t)(onset - result->start) < 0) result->start = onset;
    result->end = result->word_count ? hw_later(result->end, silence) : silence;
    return result;
}

const hw_result *hw_utterance_partial(hw_grammar_search *self)
{
    const hw_token *best = hw_search_best(&self->search);
    return self->running && best ? hw_decide(&self->decision, best, HW_PATH_INCOMPLETE) : NULL;
}
