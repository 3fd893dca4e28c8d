/* The rules by which an utterance ends. */
#include "endpoint.h"

#include "../base/needs.h"

/* In the background, a spoken word gains at least this much over silence, and a knock or a distant voice usually
 * less. */
#define SPEECH (24 * 32)
/* Speech is seen to resume when the level rises by this much, which is 9 dB. */
#define RISE 12
/* Keeps `sound` from overflowing. */
#define LARGEST 0x1000000

static void move_origin(hw_endpointer *self, const hw_search *search)
{
    self->origin_llr = search->llr;
    self->origin_frame = search->frame;
    self->sound = 0;
    self->peak = 0;
}

void hw_endpointer_start(hw_endpointer *self, const hw_search *search)
{
    move_origin(self, search);
    self->heard = self->dictating = 0;
}

void hw_endpointer_hear(hw_endpointer *self, const hw_endpoint_config *config, const hw_stream *stream)
{
    uint8_t level = stream->entry.level;
    int spoken = !stream->quiet;
    if (!self->heard && !(self->sound && self->peak)) self->onset = hw_stream_frame(stream) - stream->duration;
    self->sound = hw_clamp(self->sound + stream->speech, 0, LARGEST);
    self->heard |= self->sound >= SPEECH;
    if (spoken && level > self->peak) self->peak = level;
    self->calm = spoken && level + config->nearby > self->peak ? 0 : hw_add_frames(self->calm, stream->duration);
}

void hw_endpointer_follow(hw_endpointer *self, const hw_endpoint_config *config, const hw_stream *stream,
                          const hw_search *search)
{
    if (HW_NEEDS_FREE_TEXT && self->heard && (hw_search_best_flags(search) & HW_DICTATED)) self->dictating = 1;
    if (stream->quiet >= config->short_pause && !hw_search_has_words(search)) move_origin(self, search);
}

#if HW_NEEDS_FREE_TEXT
int hw_endpointer_sure_of_dictation(const hw_endpointer *self, const hw_endpoint_config *config,
                                    const hw_search *search)
{
    return (hw_search_best_flags(search) & HW_DICTATED) && hw_search_has_words(search) &&
           hw_endpointer_llr(self, search) < config->hopeless / 4;
}
#endif

/* The audio that the scorer is still holding back has been heard already, so its level shows that the speaker goes on
 * before the search can tell. */
static int speech_resumes(const hw_endpointer *self, const hw_endpoint_config *config, const hw_stream *stream)
{
    int32_t level = hw_frame_log_ahead(&stream->log, stream->model->delay);
    return config->nearby && level > stream->entry.level + RISE && level + config->nearby > self->peak;
}

int hw_endpoint_reached(const hw_endpointer *self, const hw_endpoint_config *config, const hw_stream *stream,
                        const hw_search *search)
{
    uint8_t flags = hw_search_best_flags(search);
    uint16_t quiet = stream->quiet;
    /* Free text fits no grammar, and has pauses for thought, so only the speaker's long silence ends it. */
    if (HW_NEEDS_FREE_TEXT && self->dictating) return (config->nearby ? self->calm : quiet) >= config->longest_pause;
    if (!hw_search_has_words(search)) return self->heard && quiet >= config->long_pause;
    if (quiet >= config->short_pause && hw_endpointer_llr(self, search) > config->hopeless) return 1;
    if (!(flags & HW_SILENT)) return quiet >= config->longest_pause;
    uint32_t pause = search->frame - search->history.records[hw_search_best(search)->path.history].frame;
    uint16_t enough = flags & HW_MUST_END  ? config->short_pause
                      : flags & HW_MAY_END ? config->long_pause
                                           : config->longest_pause;
    if (flags & HW_GARBAGE) return pause >= enough && quiet >= enough;
    if (pause < enough) return 0;
    /* Speech that goes on after the sentence passes for silence in the search. It must be heard to its end, so that
     * the verifier can refuse the sentence for it. */
    return pause >= config->longest_pause ||
           (self->calm >= config->short_pause && !speech_resumes(self, config, stream));
}
