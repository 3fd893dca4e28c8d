/* Slot values and the written form of a hypothesis. values.h describes each function. */
#include "values.h"

/* What an empty value points to, so that a program which reads its first part never sees an earlier command's. */
static const hw_part no_part = {0, HW_NONE, HW_PART_TEXT, 0};

/* The most parts that all slots' values can have: each label may give its word, and up to `gives` constants. */
static size_t most_parts(const hw_decoder_config *config)
{
    const hw_labels *labels = &config->labels;
    uint32_t most = (config->max_words + 2u) * (labels->gives + 1u);
    return !labels->slots ? 0 : most < UINT16_MAX ? most : UINT16_MAX;
}

/* The most parts in the list of a slot that is said more than once. Each part may be followed by an HW_PART_NEXT. */
static size_t list_capacity(const hw_decoder_config *config)
{
    size_t most = 2 * most_parts(config);
    return most < UINT16_MAX ? most : UINT16_MAX;
}

HW_SELDOM void hw_values_lay_out(hw_value_builder *self, const hw_decoder_config *config, hw_result *result,
                                 hw_arena *arena)
{
    self->config = config;
    self->result = result;
    self->written = hw_take(arena, config->max_words, sizeof(hw_part));
    self->parts = hw_take(arena, most_parts(config), sizeof(hw_part));
    self->fixed = hw_take(arena, config->labels.slots, sizeof(hw_part));
    self->opens = hw_take(arena, config->labels.depth, sizeof(uint16_t));
    if (HW_NEEDS_SLOT_VALUES) {
        self->lists = hw_take(arena, config->labels.lists, sizeof(hw_value_list));
        self->listed = hw_take(arena, config->labels.lists * list_capacity(config), sizeof(hw_part));
    }
    result->values = hw_take(arena, config->labels.slots, sizeof(hw_phrase));
    result->written.parts = self->written;
}

HW_SELDOM void hw_values_unset(hw_value_builder *self, size_t slot)
{
    self->result->values[slot] = (hw_phrase){&no_part, 0};
}

HW_SELDOM void hw_values_start(hw_value_builder *self)
{
    self->sum = 0;
    for (size_t i = 0; HW_NEEDS_SLOT_VALUES && i < self->config->labels.lists; i++)
        self->lists[i] = (hw_value_list){self->listed + i * list_capacity(self->config), 0, 0};
    self->result->written.count = self->count = 0;
    self->number.begun = self->has_homonym = 0;
    hw_values_word(self, HW_NONE);
}

/* One of the constants in hw_labels, as a part. */
static hw_part constant_part(const hw_value_builder *self, uint16_t constant)
{
    const hw_labels *labels = &self->config->labels;
    hw_part part = {labels->constant_number[constant], constant, labels->constant_kind[constant],
                    labels->constant_decimals[constant]};
    if (part.kind == HW_PART_WORD) part = (hw_part){0, (uint16_t)part.number, HW_PART_WORD, 0};
    if (part.kind == HW_PART_TEXT) part = (hw_part){0, constant, HW_PART_TEXT, 0};
    return part;
}

/* Appends a part to the values of all slots that are open. */
static void give(hw_value_builder *self, hw_part part)
{
    if (self->count < most_parts(self->config)) self->parts[self->count++] = part;
}

/* Appends a part to the written form. Each such part stands for one word or more, so `max_words` parts are enough. */
static void write(hw_value_builder *self, hw_part part) { self->written[self->result->written.count++] = part; }

/* Completes the number that is being said, if there is one. It is written as it was said, and given to the slots times
 * its factor. That value is also returned. */
static HW_SELDOM hw_part end_number(hw_value_builder *self)
{
    hw_number *number = &self->number;
    if (!HW_NEEDS_SLOT_VALUES || !number->begun) return no_part;
    uint32_t amount = number->total + number->group;
    hw_part part = {(int32_t)(number->negative ? 0 - amount : amount), HW_NONE, HW_PART_NUMBER, number->decimals};
    if (number->width) part = (hw_part){part.number, number->width, HW_PART_DIGITS, 0};
    write(self, part);
    if (number->factor != HW_NONE) {
        hw_part factor = constant_part(self, number->factor);
        part = (hw_part){(int32_t)((uint32_t)part.number * (uint32_t)factor.number), HW_NONE, HW_PART_NUMBER,
                         (uint8_t)(part.decimals + factor.decimals)};
    }
    if (!number->muted) give(self, part);
    number->begun = 0;
    return part;
}

/* Adds to the sum a constant or, with HW_NONE, the whole part of the number that has just been said. */
static void add_to_sum(hw_value_builder *self, uint16_t constant)
{
    hw_part part = constant == HW_NONE ? end_number(self) : constant_part(self, constant);
    while (part.decimals--) part.number /= 10;
    self->sum += (uint32_t)part.number;
}

/* Gives the sum as a part of this kind. A time of day wraps round at midnight. */
static void give_total(hw_value_builder *self, uint8_t kind)
{
    int32_t sum = (int32_t)self->sum, day = 24 * 60;
    end_number(self);
    give(self, (hw_part){kind == HW_PART_TIME ? (sum % day + day) % day : sum, HW_NONE, kind, 0});
    self->sum = 0;
}

HW_SELDOM void hw_values_open(hw_value_builder *self, size_t depth)
{
    end_number(self);
    self->opens[depth] = self->count;
}

HW_SELDOM void hw_values_close(hw_value_builder *self, size_t depth, uint16_t slot)
{
    end_number(self);
    uint16_t first = self->opens[depth], count = (uint16_t)(self->count - first);
    if (slot != HW_NONE) self->result->values[slot] = (hw_phrase){count ? self->parts + first : &no_part, count};
}

/* Runs the whole numbers of the slot that has just closed into one: 1 and 2 make 12. More than nine digits may not
 * fit 32 bits, so those become text. */
static void join(hw_value_builder *self, uint16_t slot)
{
    hw_phrase *value = &self->result->values[slot];
    if (value->count < 2 || value->parts + value->count != self->parts + self->count) return;
    hw_part *parts = self->parts + self->count - value->count;
    uint32_t number = 0, digits = 0;
    for (size_t i = 0; i < value->count; i++) {
        if (parts[i].kind != HW_PART_NUMBER || parts[i].decimals || parts[i].number < 0) return;
        uint32_t rest = (uint32_t)parts[i].number;
        do {
            number *= 10;
            digits++;
        } while (rest /= 10);
        number += (uint32_t)parts[i].number;
    }
    if (digits > 9) {
        for (size_t i = 0; i < value->count; i++) parts[i] = (hw_part){parts[i].number, !i, HW_PART_DIGITS, 0};
        return;
    }
    parts[0] = (hw_part){(int32_t)number, HW_NONE, HW_PART_NUMBER, 0};
    self->count = (uint16_t)(self->count - value->count + 1);
    value->count = 1;
}

/* Moves a slot's value, if it has one, to the end of the slot's list. */
static void keep(hw_value_builder *self, uint16_t slot, hw_value_list *list)
{
    hw_phrase *value = &self->result->values[slot];
    if (!value->count || (size_t)list->count + 1 + value->count > list_capacity(self->config)) return;
    if (list->count) list->parts[list->count++] = (hw_part){0, HW_NONE, HW_PART_NEXT, 0};
    for (size_t i = 0; i < value->count; i++) list->parts[list->count++] = value->parts[i];
    list->slot = slot;
    *value = (hw_phrase){&no_part, 0};
}

HW_SELDOM void hw_values_end(hw_value_builder *self)
{
    end_number(self);
    for (size_t i = 0; HW_NEEDS_SLOT_VALUES && i < self->config->labels.lists; i++) {
        hw_value_list *list = &self->lists[i];
        if (!list->count) continue;
        keep(self, list->slot, list);
        self->result->values[list->slot] = (hw_phrase){list->parts, list->count};
    }
}

HW_SELDOM void hw_values_mark(hw_value_builder *self, uint8_t kind, uint16_t slot, uint16_t constant)
{
    if (!HW_NEEDS_SLOT_VALUES || kind == HW_MARK_VALUE || kind == HW_MARK_TYPE) {
        self->fixed[slot] = constant_part(self, constant);
        self->result->values[slot] = (hw_phrase){&self->fixed[slot], 1};
    } else if (kind == HW_MARK_GIVE || kind == HW_MARK_CHARACTER) {
        if (!self->number.muted) end_number(self);
        hw_part character = {constant, HW_NONE, HW_PART_CHARACTER, 0};
        give(self, kind == HW_MARK_GIVE ? constant_part(self, constant) : character);
    } else if (kind == HW_MARK_COUNT) {
        add_to_sum(self, constant);
    } else if (kind == HW_MARK_TOTAL) {
        give_total(self, (uint8_t)constant);
    } else if (kind == HW_MARK_MULTIPLY) {
        self->number.factor = constant;
    } else if (kind == HW_MARK_PAD) {
        self->number.width = (uint8_t)self->config->labels.constant_number[constant];
    } else if (kind == HW_MARK_JOIN) {
        join(self, slot);
    } else if (kind == HW_MARK_KEEP) {
        keep(self, slot, &self->lists[constant]);
    } else if (kind == HW_MARK_HOMONYM) {
        self->has_homonym = 1;
    } else if (kind == HW_MARK_WRITE) {
        self->writes = 1;
        self->write = constant;
    } else if (kind == HW_MARK_MUTE) {
        self->mutes = 1;
    } else if (kind == HW_MARK_START) {
        self->starts = 1;
    } else {
        self->step = kind;
        self->operand = constant;
    }
}

/* Whether the number that starts with this word continues the one before it, as the 5 does in `(20 | 30) [5]`. */
static int goes_on(const hw_value_builder *self, uint32_t operand)
{
    const hw_number *number = &self->number;
    uint32_t tens = number->group % 100;
    if (self->step != HW_MARK_ADD || self->mutes != number->muted || number->factor != HW_NONE) return 0;
    if (number->decimals || number->width || number->total || number->group < 20 || number->group >= 1000) return 0;
    return operand && (!tens || (operand < 10 && tens >= 20 && !(tens % 10)));
}

/* Applies the next word's arithmetic mark to the number that is being said, or begins a new number with it. */
static void count_word(hw_value_builder *self)
{
    hw_number *number = &self->number;
    uint32_t operand = self->operand == HW_NONE ? 0 : (uint32_t)self->config->labels.constant_number[self->operand];
    if (!number->begun || (self->starts && !goes_on(self, operand))) {
        end_number(self);
        *number = (hw_number){0, 0, HW_NONE, 0, 0, 0, self->mutes, 1};
    }
    if (self->step == HW_MARK_MINUS) {
        number->negative = 1;
    } else if (self->step == HW_MARK_ADD) {
        number->group += operand;
    } else if (self->step == HW_MARK_APPEND) {
        number->group = number->group * (operand < 10 ? 10 : 100) + operand;
    } else if (self->step == HW_MARK_TIMES) {
        number->group *= operand;
    } else if (self->step == HW_MARK_SCALE) {
        number->total += number->group * operand;
        number->group = 0;
    } else {
        number->group = (number->total + number->group) * 10 + operand;
        number->total = 0;
        number->decimals++;
    }
}

HW_SELDOM void hw_values_word(hw_value_builder *self, uint16_t word)
{
    if (HW_NEEDS_SLOT_VALUES && word != HW_NONE && self->step) {
        count_word(self);
    } else if (word != HW_NONE) {
        end_number(self);
        int writes = HW_NEEDS_SLOT_VALUES && self->writes;
        if (!writes || self->write != HW_NONE) {
            hw_part part = writes ? constant_part(self, self->write) : (hw_part){0, word, HW_PART_WORD, 0};
            write(self, part);
            if (!self->mutes) give(self, part);
        }
    }
    self->step = self->writes = self->mutes = self->starts = 0;
}

HW_SELDOM int hw_phrase_is_list(hw_phrase phrase)
{
    for (size_t i = 0; i < phrase.count; i++)
        if (phrase.parts[i].kind == HW_PART_NEXT) return 1;
    return 0;
}

/* A polynomial over the words of the text, so that a part of several words can add them all at once. The plugin's
 * constants.py works out each text's own hash in the same way. */
HW_SELDOM uint16_t hw_phrase_hash(const hw_labels *labels, hw_phrase phrase)
{
    uint16_t hash = 0;
    for (size_t i = 0; i < phrase.count; i++) {
        const hw_part *part = &phrase.parts[i];
        uint32_t number = (uint32_t)part->number, words = 1;
        uint32_t own = number + 251u * (number >> 16) + 4099u * part->decimals + 12289u * part->kind;
        if (part->kind == HW_PART_WORD) own = 1u + part->text;
        if (part->kind == HW_PART_TEXT) {
            own = (uint32_t)labels->constant_number[part->text];
            words = labels->constant_decimals[part->text];
        }
        while (words--) hash = (uint16_t)(hash * 40503u);
        hash = (uint16_t)(hash + own);
    }
    return hash;
}
