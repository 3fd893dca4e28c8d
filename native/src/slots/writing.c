/* Writes a slot's value, or a result's written form, as UTF-8 into the caller's buffer. */
#include "hearwood_recognizer.h"

typedef struct {
    char *text;
    size_t size;
    size_t length; /* of the whole text so far, which may be more than fits */
} output;

static void put(output *to, char letter)
{
    if (++to->length < to->size) to->text[to->length - 1] = letter;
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

size_t hw_recognizer_write(const hw_recognizer_config *config, hw_phrase phrase, char *text, size_t size)
{
    output to = {text, size, 0};
    for (size_t i = 0; i < phrase.count; i++) {
        const hw_part *part = &phrase.parts[i];
        if (part->kind == HW_PART_NEXT) {
            put(&to, ',');
            continue;
        }
        if (part->kind == HW_PART_DIGITS) {
            if (i && part->text) put(&to, ' ');
            put_digits(&to, (uint32_t)part->number, 0, part->text);
            continue;
        }
        const char *const *texts = part->kind == HW_PART_WORD ? config->words : config->values;
        const char *letters = part->text == HW_NONE ? "" : texts[part->text];
        if (i && !is_unit(letters)) put(&to, ' ');
        while (*letters) put(&to, *letters++);
        if (part->text != HW_NONE) continue;
        if (part->number < 0) put(&to, '-');
        put_digits(&to, part->number < 0 ? 0 - (uint32_t)part->number : (uint32_t)part->number, part->decimals, 0);
    }
    if (size) text[to.length < size ? to.length : size - 1] = 0;
    return to.length;
}
