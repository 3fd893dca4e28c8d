/* An example: recognizes one stream, and prints a line of JSON for each utterance. With HW_EXAMPLE_EVENTS
 * defined, it prints one for each event too. */
#include "boards/board.h"
#include "hearwood_model.h"

#define BLOCK 256
#ifndef LONGEST_TEXT
#define LONGEST_TEXT 512 /* bytes of a written sentence; a longer one is cut short */
#endif
#define SAMPLES_A_MILLISECOND 16

static hw_model_state state;
/* As JSON, by status. */
static const char *const reasons[] = {
    "null",          "\"low confidence\"",     "\"incomplete\"", "\"no speech\"", "\"too long\"",
    "\"ambiguous\"", "\"unexplained speech\"", "\"decoy\"",      "\"disabled\"",
};

static void put(const char *text)
{
    while (*text) board_put(*text++);
}

static void put_escaped(const char *text)
{
    for (; *text; text++) {
        unsigned char byte = (unsigned char)*text;
        if (byte < ' ') {
            put(byte < 16 ? "\\u000" : "\\u001");
            board_put("0123456789abcdef"[byte % 16]);
        } else {
            if (byte == '"' || byte == '\\') board_put('\\');
            board_put(*text);
        }
    }
}

static void put_string(const char *text)
{
    put("\"");
    put_escaped(text);
    put("\"");
}

static void put_digits(uint32_t value, int least)
{
    if (value >= 10 || least > 1) put_digits(value / 10, least - 1);
    board_put((char)('0' + value % 10));
}

static void put_seconds(uint32_t frames)
{
    /* Taken apart so that the products fit. */
    uint32_t rest_ms = frames % 16000 * hw_model.frame_step / SAMPLES_A_MILLISECOND;
    put_digits(frames / 16000 * hw_model.frame_step + rest_ms / 1000, 1);
    put(".");
    put_digits(rest_ms % 1000, 3);
}

static void put_confidence(uint32_t confidence_q15)
{
    put(confidence_q15 < HW_CERTAIN ? "0." : "1.");
    put_digits(confidence_q15 % HW_CERTAIN * 100000 / HW_CERTAIN, 5);
}

static void put_times(uint32_t start, uint32_t end)
{
    put("\"start\": ");
    put_seconds(start);
    put(", \"end\": ");
    put_seconds(end);
}

static void put_stretch(uint32_t start, uint32_t end)
{
    put("{");
    put_times(start, end);
    put("}");
}

static void put_wake(uint16_t phrase)
{
    if (phrase != HW_NONE)
        put_string(hw_model.wake_phrases[phrase]);
    else
        put("null");
}

static void put_span(uint32_t start, uint32_t end, uint32_t confidence_q15)
{
    put_times(start, end);
    put(", \"confidence\": ");
    put_confidence(confidence_q15);
}

static void put_words(const hw_word *words, size_t count)
{
    put("\"");
    for (size_t i = 0; i < count; i++) {
        if (i) put(" ");
        put_escaped(hw_model.words[words[i].word]);
    }
    put("\"");
}

static const char *text_of(hw_phrase phrase)
{
    static char text[LONGEST_TEXT];
    hw_recognizer_write(&hw_model, phrase, text, sizeof text);
    return text;
}

static void put_one_value(hw_phrase value)
{
    hw_part part = value.count == 1 ? value.parts[0] : (hw_part){0, 0, HW_PART_TEXT, 0};
    if (part.kind == HW_PART_NUMBER) {
        part.text = HW_NONE; /* its digits, however it was typed */
        put(text_of((hw_phrase){&part, 1}));
    } else if (part.kind == HW_PART_JSON) {
        put(hw_model.values[part.number]);
    } else {
        put_string(text_of(value));
    }
}

/* A slot that was said more than once has a list of values. */
static void put_value(hw_phrase value)
{
    uint16_t first = 0;
    for (uint16_t i = 0; i < value.count; i++) {
        if (value.parts[i].kind != HW_PART_NEXT) continue;
        if (!first) put("[");
        put_one_value((hw_phrase){value.parts + first, (uint16_t)(i - first)});
        put(", ");
        first = (uint16_t)(i + 1);
    }
    put_one_value((hw_phrase){value.parts + first, (uint16_t)(value.count - first)});
    if (first) put("]");
}

typedef enum { WORDS, VALUES, CONFIDENCES, SPANS } aspect;

static void put_slots(const hw_result *result, aspect wanted)
{
    const char *comma = "";
    for (size_t i = 0; i < hw_model.decoder->labels.slots; i++) {
        const hw_slot *slot = &result->slots[i];
        if (slot->value == HW_NONE && !slot->count) continue;
        put(comma);
        comma = ", ";
        put_string(hw_model.slots[i]);
        put(": ");
        if (wanted == CONFIDENCES)
            put_confidence(slot->confidence_q15);
        else if (wanted == SPANS)
            put_stretch(slot->start, slot->end);
        else if (wanted == VALUES)
            put_value(result->values[i]);
        else if (slot->value == HW_NONE)
            put_words(result->words + slot->first, slot->count);
        else
            put_string(hw_model.values[slot->value]);
    }
}

/* A rejected result holds the sentence that came nearest, which must not be acted on. */
static void report(const hw_result *result)
{
    int accepted = result->status == HW_ACCEPTED;
    size_t count = accepted ? result->word_count : 0;
    put("{");
    put_span(result->start, result->end, result->confidence_q15);
    put(accepted ? ", \"accepted\": true, \"text\": " : ", \"accepted\": false, \"text\": ");
    put_words(result->words, count);
    put(", \"written\": ");
    put_string(accepted ? text_of(result->written) : "");
    put(", \"intent\": ");
    if (accepted && result->intent != HW_NONE)
        put_string(hw_model.intents[result->intent]);
    else
        put("null");
    put(", \"slots\": {");
    if (accepted) put_slots(result, WORDS);
    put("}, \"values\": {");
    if (accepted) put_slots(result, VALUES);
    put("}, \"slot_confidences\": {");
    if (accepted) put_slots(result, CONFIDENCES);
    put("}, \"spans\": {");
    if (accepted) put_slots(result, SPANS);
    put("}, \"reason\": ");
    put(reasons[result->status]);
    put(", \"unexplained\": ");
    if (result->status == HW_UNEXPLAINED)
        put_stretch(result->unexplained_start, result->unexplained_end);
    else
        put("null");
    put(", \"wake\": ");
    put_wake(result->wake);
    put(", \"words\": [");
    for (size_t i = 0; i < count; i++) {
        const hw_word *word = &result->words[i];
        put(i ? ", {\"word\": " : "{\"word\": ");
        put_words(word, 1);
        put(", ");
        put_span(word->start, word->end, word->confidence_q15);
        put("}");
    }
    put("]}\n");
}

/* This is where a device would light up or chime, and go dark again. */
static void report_event(const hw_event *event)
{
#ifdef HW_EXAMPLE_EVENTS
    if (!event) return;
    put(event->kind == HW_EVENT_WAKE ? "{\"event\": \"wake\", \"wake\": " : "{\"event\": \"timeout\", \"wake\": ");
    put_wake(event->wake);
    put(", ");
    put_span(event->start, event->end, event->confidence_q15);
    put("}\n");
#else
    (void)event;
#endif
}

int main(void)
{
    static int16_t samples[BLOCK];
    const hw_result *result;
    hw_recognizer *recognizer = hw_recognizer_init(&state, sizeof state, &hw_model);
    if (!recognizer) {
        put("HW_MODEL_STATE_BYTES is too small for this processor\n");
        return 1;
    }
    for (size_t count; (count = board_listen(samples, BLOCK)) != 0;) {
        for (size_t taken = 0; taken < count;) {
            taken += hw_recognizer_push(recognizer, samples + taken, count - taken, &result);
            report_event(hw_recognizer_event(recognizer));
            if (result) report(result);
        }
    }
    while ((result = hw_recognizer_drain(recognizer)) != NULL) report(result);
    report_event(hw_recognizer_event(recognizer));
    return 0;
}
