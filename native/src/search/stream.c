/* Scores each unit or decides to rest, steps the background, and writes the frame log. */
#include "stream.h"

/* The stream rests only after this many steady frames, since one may be chance. */
#define FEWEST_STEADY 2
/* In a rest, a scorer with `drain` still gets one unit in so many, so that what it remembers follows the room. The
 * front end's gain creeps up meanwhile, and a network that met that as one jump would take the next words for a noise.
 */
#define GLIMPSE 8

void hw_stream_lay_out(hw_stream *self, const hw_acoustic_model *model, hw_arena *arena)
{
    self->model = model;
    self->log.frame_step = model->frame_step;
    self->log.shortlist = model->shortlist;
    self->scores.costs = hw_take(arena, model->senones, sizeof(int16_t));
    self->scores.state = hw_take(arena, 1, model->scorer->size(model->scorer_config));
    self->scores.cost = model->scorer->cost;
    hw_background_lay_out(&self->background, &model->background, &self->scores, &self->meter, arena);
    if (!arena->base) return;
    model->scorer->init(self->scores.state, model->scorer_config);
    hw_meter_earn(&self->meter, model->allowance, HW_RESERVE);
    hw_background_start(&self->background);
}

/* Whether to skip this unit: the scorer finds it steady, and the frames that have been steady, added to those in which
 * the background has heard silence, reach the model's `rest`. */
static int may_rest(hw_stream *self, const hw_unit *unit)
{
    const hw_acoustic_model *model = self->model;
    if (!model->rest || !model->scorer->steady) return 0;
    self->steady = model->scorer->steady(self->scores.state, unit) ? hw_add_frames(self->steady, unit->duration) : 0;
    int started = self->background.active != 0;
    return started && self->steady >= FEWEST_STEADY && self->steady + self->quiet >= model->rest;
}

/* Makes a unit of this duration the current one, and steps the background. A duration of 0 means that the scorer has no
 * costs yet. After a rest, the background goes on as if the skipped units had been cut out. */
static int begin_unit(hw_stream *self, uint16_t duration)
{
    if (!duration) return 0;
    self->duration = duration;
    hw_meter_earn(&self->meter, self->model->allowance, duration);
    if (!self->resting) self->background_cost = hw_background_step(&self->background, duration);
    return 1;
}

int hw_stream_push(hw_stream *self, const hw_unit *unit)
{
    self->resting = (uint8_t)may_rest(self, unit);
    int remembers = self->model->scorer->drain != NULL;
    self->unscored = self->resting && remembers ? (uint8_t)((self->unscored + 1) % GLIMPSE) : self->resting;
    return begin_unit(self, self->unscored ? unit->duration
                                           : self->model->scorer->push(self->scores.state, unit, self->scores.costs));
}

int hw_stream_drain(hw_stream *self)
{
    const hw_scorer *scorer = self->model->scorer;
    self->resting = self->unscored = 0;
    return scorer->drain && begin_unit(self, scorer->drain(self->scores.state, self->scores.costs));
}

/* A unit's cost as the log holds it: for one frame, in quarters of a nat, and no lower than `low`. */
static int8_t quarters(int32_t cost, int32_t low, uint16_t duration)
{
    return (int8_t)hw_clamp(((duration > 1 ? cost / duration : cost) + 4) >> 3, low, INT8_MAX);
}

static void log_shortlist(hw_stream *self)
{
    hw_fit *list = hw_frame_log_shortlist(&self->log, self->log.frame);
    if (self->resting)
        hw_shortlist_silent(list, self->log.shortlist);
    else
        hw_shortlist_make(list, self->model, &self->scores, self->duration);
}

void hw_stream_log(hw_stream *self, int32_t grammar_cost)
{
    const hw_background *background = &self->background;
    const hw_graph *loop = &background->config->search.graph;
    hw_frame *entry = &self->entry;
    uint16_t duration = self->duration;
    if (HW_NEEDS_SHORTLISTS && self->log.shortlist) log_shortlist(self);
    if (self->resting) {
        /* Silence, and otherwise like the last unit that was searched, whose level stays in `entry`. */
        self->speech = entry->phone = 0;
        entry->speech = entry->llr = 0;
        hw_frame_log_add(&self->log, *entry, duration);
        self->quiet = hw_add_frames(self->quiet, duration);
        return;
    }
    self->speech = hw_senone_cost(&self->scores, 0) + loop->loop_cost[0] - self->background_cost;
    entry->phone = background->active ? background->config->phones[background->state] : 0;
    entry->active = (uint8_t)hw_clamp(background->active, 0, UINT8_MAX);
    entry->speech = quarters(self->speech, 0, duration);
    entry->cost = quarters(self->background_cost, INT8_MIN, duration);
    entry->llr = quarters(grammar_cost - self->background_cost, INT8_MIN, duration);
    entry->level = hw_frame_log_add(&self->log, *entry, duration);
    int silent = background->active && (loop->flags[background->state] & HW_SILENT);
    self->quiet = silent ? hw_add_frames(self->quiet, duration) : 0;
}
