/* A stream's state: all that follows the audio whatever the grammar is, and so lasts through a change of grammar.
 * For each unit it runs the scorer and the background; the mode then runs its searches, and the unit is logged. */
#ifndef HW_STREAM_H
#define HW_STREAM_H

#include "background.h"
#include "frame_log.h"

struct hw_trace;

typedef struct {
    const hw_acoustic_model *model;
    hw_scores scores;
    hw_meter meter;
    hw_background background;
    hw_frame_log log;
    struct hw_trace *trace;  /* where the verifier writes its evidence for the trainer, or NULL */
    uint16_t steady;         /* frames for which the scorer has found nothing new */
    uint16_t quiet;          /* frames for which the background has heard silence */
    /* The current unit. */
    uint16_t duration;
    uint8_t resting;         /* it is taken for silence, and is not searched */
    uint8_t unscored;        /* how many units in a row, up to this one, the scorer has not been pushed */
    int32_t background_cost; /* by how much the background's best cost grew in it */
    /* The same, once it has been logged. */
    int32_t speech;          /* how much better the background fitted it than silence did */
    hw_frame entry;
} hw_stream;

/* The log has no rings until hw_frame_log_move gives it them. */
void hw_stream_lay_out(hw_stream *stream, const hw_acoustic_model *model, hw_arena *arena);

/* Gives the scorer a unit, unless it may rest. Returns whether there is a new current unit for the searches. */
int hw_stream_push(hw_stream *stream, const hw_unit *unit);

/* The same for the units that the scorer still holds at the end of the stream. */
int hw_stream_drain(hw_stream *stream);

/* Logs the current unit, which moves the clock on. `grammar_cost` is by how much the grammar's best cost grew in it. */
void hw_stream_log(hw_stream *stream, int32_t grammar_cost);

/* The clock: where the current unit starts until it is logged, and then where it ends. */
static inline uint32_t hw_stream_frame(const hw_stream *stream) { return stream->log.frame; }

/* Takes a search through the current unit, and returns by how much its best cost grew. */
static inline int32_t hw_stream_search(const hw_stream *stream, hw_search *search)
{
    search->noise_cost = stream->background_cost + stream->model->noise_cost;
    int32_t growth = hw_search_step(search, stream->duration);
    search->llr -= (uint32_t)stream->background_cost;
    return growth;
}

#endif
