/* Writes a slot's value, or a result's written form, as UTF-8 into the caller's buffer, or compares it with texts. */
#include "hearwood_recognizer.h"

typedef struct {
    char *text;
    size_t size;
    size_t length; /* of the whole text so far, which may be more than fits */
    const char *expected; /* the rest of a text that has matched so far, or NULL */
} output;

static void put(output *to, char letter)
{
    if (++to->length < to->size) to->text[to->length - 1] = letter;
    if (to->expected) to->expected = letter && *to->expected == letter ? to->expected + 1 : NULL;
}

/* Writes at least `width` digits. The last `decimals` come after a point, and at least one comes before it. */
static void put_digits(output *to, uint32_t amount, int decimals, int width)
{
    if (amount >= 10 || decimals > 0 || width > 1) put_digits(to, amount / 10, decimals - 1, width - 1);
    if (decimals == 1) put(to, '.');
    put(to, (char)('0' + amount % 10));
}

/* A percent sign or a degree sign, which belongs to the number before it. */
static int is_unit(const char *text) { return text[0] == '%' || (text[0] == '\302' && text[1] == '\260'); }

static void put_text(output *to, const char *letters)
{
    while (*letters) put(to, *letters++);
}

/* `before` is the part before this one, or NULL. */
static void put_part(output *to, const hw_recognizer_config *config, const hw_part *part, const hw_part *before)
{
    uint32_t amount = part->number < 0 ? 0 - (uint32_t)part->number : (uint32_t)part->number;
    uint8_t kind = part->kind;
    const char *const *texts = kind == HW_PART_WORD ? config->words : config->values;
    const char *letters = part->text == HW_NONE || kind == HW_PART_DIGITS ? NULL : texts[part->text];
    int is_attached = !before || kind == HW_PART_NEXT || (kind == HW_PART_DIGITS && !part->text) ||
                      (kind == HW_PART_CHARACTER && before->kind == kind) || (letters && is_unit(letters));
    if (!is_attached) put(to, ' ');
    if (letters) {
        put_text(to, letters);
    } else if (kind == HW_PART_NEXT || kind == HW_PART_CHARACTER) {
        put(to, kind == HW_PART_NEXT ? ',' : (char)amount);
    } else if (kind == HW_PART_TIME || kind == HW_PART_DATE) {
        uint32_t base = kind == HW_PART_TIME ? 60 : 100;
        if (kind == HW_PART_DATE) put_text(to, "--");
        put_digits(to, amount / base, 0, 2);
        put(to, kind == HW_PART_TIME ? ':' : '-');
        put_digits(to, amount % base, 0, 2);
    } else {
        if (part->number < 0) put(to, '-');
        put_digits(to, amount, part->decimals, kind == HW_PART_DIGITS ? part->text : 0);
    }
}

static void put_phrase(output *to, const hw_recognizer_config *config, hw_phrase phrase)
{
    for (size_t i = 0; i < phrase.count; i++) put_part(to, config, &phrase.parts[i], i ? &phrase.parts[i - 1] : NULL);
}

size_t hw_recognizer_write(const hw_recognizer_config *config, hw_phrase phrase, char *text, size_t size)
{
    output to = {text, size, 0, NULL};
    put_phrase(&to, config, phrase);
    if (size) text[to.length < size ? to.length : size - 1] = 0;
    return to.length;
}

uint16_t hw_recognizer_find(const hw_recognizer_config *config, hw_phrase phrase, const char *const *texts,
                            uint16_t count)
{
    for (uint16_t place = 0; place < count; place++) {
        output to = {NULL, 0, 0, texts[place]};
        put_phrase(&to, config, phrase);
        if (to.expected && !*to.expected) return place;
    }
    return HW_NONE;
}
