/* The scorer for tables of 8-bit entries. A senone's entries are added up only when a search asks for its cost. */
#include "steady.h"

typedef struct {
    hw_last_codes last;  /* must come first; see steady.h */
    const hw_tables_config *config;
    const int8_t **rows; /* [trees]: those that the codes picked */
} tables;

static size_t lay_out(void *state, const hw_tables_config *config)
{
    hw_arena arena = {state, 0};
    tables unused, *self = hw_take(&arena, 1, sizeof *self);
    if (!self) self = &unused;
    self->config = config;
    hw_last_codes_lay_out(&self->last, config->trees, &arena);
    self->rows = hw_take(&arena, config->trees, sizeof(int8_t *));
    return arena.used;
}

static size_t size(const void *config) { return lay_out(NULL, config); }

static void init(void *state, const void *config) { lay_out(state, config); }

static uint16_t push(void *state, const hw_unit *unit, int16_t *costs)
{
    tables *self = state;
    const hw_tables_config *config = self->config;
    for (size_t i = 0; i < config->trees; i++)
        self->rows[i] = config->leaves + (config->first_row[i] + unit->codes[i]) * (size_t)config->senones;
    for (size_t i = config->senones; i; i--) *costs++ = HW_UNSCORED;
    return unit->duration;
}

static int16_t cost(void *state, uint16_t senone)
{
    const tables *self = state;
    const hw_tables_config *config = self->config;
    const int8_t *const *row = self->rows;
    int32_t sum = 0;
    for (size_t i = config->trees; i; i--) sum += (*row++)[senone];
    return (int16_t)-hw_clamp(((sum * config->gain_q8) >> 8) + config->bias[senone], -HW_MAX_COST, HW_MAX_COST);
}

const hw_scorer hw_tables = {size, init, push, NULL, cost, hw_codes_are_steady};
