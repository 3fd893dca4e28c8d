/* The loops of feed.h, and the two small stages that only the host needs: the guard, and the scorer of given costs. */
#include "feed.h"

#include "../src/decoder.h"

/* Brings the clock up to date, and returns whether there is something to fetch. */
static int has_news(hw_feed *feed)
{
    feed->frames += hw_stream_frame(&feed->decoder->stream) - (uint32_t)feed->frames;
    return feed->result || feed->decoder->outbox.waiting || feed->faulty;
}

int hw_feed_samples(hw_feed *feed, const void *pcm, size_t bytes, size_t start)
{
    const int16_t *samples = pcm;
    size_t count = bytes / sizeof *samples, step = feed->decoder->stream.model->frame_step;
    /* A frame at a time, since the recognizer keeps only its latest event. */
    for (feed->place = start; feed->place < count;) {
        size_t some = count - feed->place < step ? count - feed->place : step;
        feed->place += hw_recognizer_push(feed->recognizer, samples + feed->place, some, &feed->result);
        if (has_news(feed)) return 1;
    }
    return 0;
}

int hw_feed_units(hw_feed *feed, const hw_block *units, size_t start)
{
    for (feed->place = start; feed->place < units->count;) {
        hw_unit unit = hw_block_unit(units, feed->place++);
        feed->result = hw_decoder_push(feed->decoder, &unit);
        if (has_news(feed)) return 1;
    }
    return 0;
}

int hw_feed_drain(hw_feed *feed)
{
    feed->result = feed->recognizer ? hw_recognizer_drain(feed->recognizer) : hw_decoder_drain(feed->decoder);
    return has_news(feed);
}

void hw_feed_trace(hw_feed *feed, hw_trace *trace) { feed->decoder->stream.trace = trace; }

/* The state of both stages is a pointer to their config. */
static size_t size(const void *config)
{
    (void)config;
    return sizeof(const void *);
}

static void init(void *state, const void *config) { *(const void **)state = config; }

static const hw_unit *guard_push(void *state, const hw_unit *unit)
{
    const hw_guard_config *config = *(const void **)state;
    if (hw_unit_valid(unit, config->feature_count, config->columns, config->limits)) return unit;
    config->feed->faulty = 1 + config->stage;
    return NULL;
}

static const hw_unit *guard_drain(void *state)
{
    (void)state;
    return NULL;
}

const hw_transform hw_guard = {size, init, guard_push, guard_drain};

HW_VECTORISED static uint16_t given_push(void *state, const hw_unit *unit, int16_t *costs)
{
    const hw_given_costs_config *config = *(const void **)state;
    const int16_t *given = unit->features;
    for (size_t i = 0, count = config->senones; i < count; i++)
        costs[i] = (int16_t)hw_clamp(given[i], -HW_MAX_COST, HW_MAX_COST);
    return unit->duration;
}

static int given_steady(void *state, const hw_unit *unit)
{
    (void)state;
    return unit->codes[0];
}

const hw_scorer hw_given_costs = {size, init, given_push, NULL, NULL, given_steady};
