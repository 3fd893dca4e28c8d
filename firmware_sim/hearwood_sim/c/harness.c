/* Feeds the recognizer a frame's samples at a time, and logs what it does for tracing.py. It is compiled for the
 * emulated processor, where its own cycles and memory are not counted, and for the host. A log is a list of
 * 16-bit words. */
#include "hearwood_recognizer.h"

#include "decoder.h" /* the scores lie in its private state */

/* The logs of each stage's units follow these. */
enum { TIMES, RESULTS, STEPS, COSTS, UNITS };
#define END_OF_FRAME 0xffff

typedef struct {
    uint16_t *words;
    size_t count;
    size_t capacity;
    size_t features; /* of a unit */
    size_t columns;
} journal;

extern const hw_recognizer_config hw_model;
volatile uint32_t harness_clock[2]; /* the probe writes the cycles and the stalls here */
static journal logs[UNITS + STAGES];
static hw_recognizer *recognizer;

/* What does not fit is counted, so that the reader finds out. */
static void put_all(journal *to, const void *words, size_t count)
{
    const uint16_t *from = words;
    uint16_t *place = to->words + to->count;
    to->count += count;
    if (to->count <= to->capacity)
        while (count--) *place++ = *from++;
}

static void put(journal *to, uint16_t word) { put_all(to, &word, 1); }

static void put_long(journal *to, uint32_t value)
{
    put(to, (uint16_t)(value >> 16));
    put(to, (uint16_t)value);
}

static void log_time(size_t stage)
{
    put_long(&logs[TIMES], (uint32_t)stage);
    put_long(&logs[TIMES], harness_clock[0]);
    put_long(&logs[TIMES], harness_clock[1]);
}

static void log_scores(const hw_decoder *decoder)
{
    const hw_stream *stream = &decoder->stream;
    put_long(&logs[STEPS], hw_stream_frame(stream));
    put_long(&logs[STEPS], decoder->grammar->search.llr);
    put_long(&logs[STEPS], stream->background.total);
    put_long(&logs[STEPS], decoder->grammar->search.active.count);
    put_long(&logs[STEPS], stream->background.active);
    put_long(&logs[STEPS], stream->resting);
    put_long(&logs[STEPS], stream->unscored);
    put_long(&logs[STEPS], (uint32_t)stream->meter.credit);
    put_all(&logs[COSTS], stream->scores.costs, stream->model->senones);
}

static void log_phrase(journal *to, hw_phrase phrase)
{
    put_long(to, phrase.count);
    for (size_t i = 0; i < phrase.count; i++) {
        put_long(to, (uint32_t)phrase.parts[i].number);
        put_long(to, phrase.parts[i].text);
        put_long(to, phrase.parts[i].kind);
        put_long(to, phrase.parts[i].decimals);
    }
}

static void log_result(const hw_result *result)
{
    journal *to = &logs[RESULTS];
    put_long(to, result->status);
    put_long(to, result->start);
    put_long(to, result->end);
    put_long(to, (uint32_t)result->deficit);
    put_long(to, result->confidence_q15);
    put_long(to, result->intent);
    put_long(to, result->word_count);
    put_long(to, hw_model.decoder->labels.slots);
    put_long(to, result->unexplained_start);
    put_long(to, result->unexplained_end);
    for (size_t i = 0; i < result->word_count; i++) {
        put_long(to, result->words[i].word);
        put_long(to, result->words[i].start);
        put_long(to, result->words[i].end);
        put_long(to, result->words[i].confidence_q15);
    }
    for (size_t i = 0; i < hw_model.decoder->labels.slots; i++) {
        put_long(to, result->slots[i].value);
        put_long(to, result->slots[i].first);
        put_long(to, result->slots[i].count);
        put_long(to, result->slots[i].confidence_q15);
        put_long(to, result->slots[i].start);
        put_long(to, result->slots[i].end);
    }
    for (size_t i = 0; i < hw_model.decoder->labels.slots; i++) log_phrase(to, result->values[i]);
    log_phrase(to, result->written);
    put_long(to, result->wake);
}

static void watch(void *decoder, size_t stage, const hw_unit *unit)
{
    log_time(stage);
    if (stage > hw_model.transform_count) {
        log_scores(decoder);
    } else if (unit) {
        journal *to = &logs[UNITS + stage];
        put_all(to, unit->features, to->features);
        put_all(to, unit->codes, to->columns);
        put(to, unit->duration);
    }
}

size_t harness_state_size(void) { return hw_recognizer_size(&hw_model); }

void harness_disable(size_t intent) { hw_recognizer_enable(recognizer, (uint16_t)intent, 0); }

size_t harness_unscored(void) { return (uint16_t)HW_UNSCORED; }

void harness_open(size_t log, uint16_t *words, size_t capacity, size_t features, size_t columns)
{
    logs[log].words = words;
    logs[log].count = 0;
    logs[log].capacity = capacity;
    logs[log].features = features;
    logs[log].columns = columns;
}

/* How many words the log holds. It starts again. */
size_t harness_take(size_t log)
{
    size_t count = logs[log].count;
    logs[log].count = 0;
    return count;
}

void harness_start(void *state, size_t size)
{
    recognizer = hw_recognizer_init(state, size, &hw_model);
    hw_recognizer_watch(recognizer, watch, hw_recognizer_decoder(recognizer));
}

void harness_push(const int16_t *samples, size_t count)
{
    while (count) {
        size_t left = count < hw_model.frame_step ? count : hw_model.frame_step;
        count -= left;
        while (left) {
            const hw_result *result;
            size_t taken = hw_recognizer_push(recognizer, samples, left, &result);
            samples += taken;
            left -= taken;
            if (result) log_result(result);
        }
        log_time(END_OF_FRAME);
    }
}

void harness_finish(void)
{
    for (const hw_result *result; (result = hw_recognizer_drain(recognizer)) != NULL;) log_result(result);
    log_time(END_OF_FRAME);
}
