/* The scorer for tables of 4-bit entries. Four senones share each addition, so it is cheapest to score them all. */
#include "steady.h"

#define NIBBLE 15           /* masks one entry, and is the largest that can be stored */
#define NIBBLES 0x0f0f0f0fu /* masks the entries of four senones */
#define ZERO 8              /* how an entry of 0 is stored */
/* Rows are added up for as many trees as cannot carry out of a byte: 17 * 15 = 255. */
#define GROUP 17
/* This many 32-bit words of sums are kept in registers while a group's rows are added to them. */
#define STRIP 6

typedef struct {
    hw_last_codes last; /* must come first; see steady.h */
    const hw_tables_config *config;
    uint32_t *sums;     /* [groups of trees][words]: a byte for each senone */
    int16_t *costs;     /* [15 * trees + 1]: what each possible sum costs, before the senone's bias */
} packed_tables;

static size_t group_count(const hw_tables_config *config) { return (config->trees + GROUP - 1u) / GROUP; }

static size_t word_count(const hw_tables_config *config) { return (config->senones + 3u) / 4; }

static size_t lay_out(void *state, const hw_tables_config *config)
{
    hw_arena arena = {state, 0};
    packed_tables unused, *self = hw_take(&arena, 1, sizeof *self);
    int32_t trees = config->trees;
    if (!self) self = &unused;
    self->config = config;
    hw_last_codes_lay_out(&self->last, config->trees, &arena);
    self->sums = hw_take(&arena, group_count(config) * word_count(config), sizeof(uint32_t));
    self->costs = hw_take(&arena, NIBBLE * (size_t)trees + 1, sizeof(int16_t));
    for (int32_t sum = 0; state && sum <= NIBBLE * trees; sum++)
        self->costs[sum] = (int16_t)-(((sum - ZERO * trees) * config->gain_q8) >> 8);
    return arena.used;
}

static size_t size(const void *config) { return lay_out(NULL, config); }

static void init(void *state, const void *config) { lay_out(state, config); }

/* The rows that a group of trees has picked. Those before `high` are in the low nibbles of their bytes, and the rest
 * up to `end` in the high ones. */
typedef struct {
    const int8_t **first;
    const int8_t **high;
    const int8_t **end;
} group;

#ifdef HW_LARGE

HW_VECTORISED static void sum_group(group rows, size_t width, uint32_t *words)
{
    uint8_t *restrict sums = (uint8_t *)words;
    hw_zero(sums, width);
    for (const int8_t **row = rows.first; row != rows.end; row++) {
        const uint8_t *restrict bytes = (const uint8_t *)*row;
        if (row < rows.high)
            for (size_t i = 0; i < width; i++) sums[i] = (uint8_t)(sums[i] + (bytes[i] & NIBBLE));
        else
            for (size_t i = 0; i < width; i++) sums[i] = (uint8_t)(sums[i] + (bytes[i] >> 4));
    }
}

#else

/* Four bytes at any address. Each lands where it would in memory, whatever the byte order. */
static inline uint32_t load_word(const int8_t *bytes)
{
    uint32_t word;
#ifdef __GNUC__
    __builtin_memcpy(&word, bytes, sizeof word);
#else
    for (size_t i = 0; i < sizeof word; i++) ((unsigned char *)&word)[i] = (unsigned char)bytes[i];
#endif
    return word;
}

/* Adds a strip of the rows' low nibbles or, with a shift of 4, of their high ones. */
static inline void add_rows(const int8_t **row, const int8_t **end, size_t column, size_t words, int shift,
                            uint32_t *sums)
{
#if defined(__mc68020__) && defined(__GNUC__)
    /* The loop below, in little over half of the cycles that the compiler makes of it. */
#define WORD(shift, sum) "move.l (%[bytes])+,%[word];" shift "and.l %[mask],%[word]; add.l %[word],%" #sum "\n"
#define ROWS(shift)                                                                                                    \
    __asm__("1: move.l (%[row])+,%[bytes]; add.l %[column],%[bytes]\n" WORD(shift, 0) WORD(shift, 1) WORD(shift, 2)    \
                WORD(shift, 3) WORD(shift, 4) WORD(shift, 5) "dbra %[left],1b"                                         \
            : "+r"(sums[0]), "+r"(sums[1]), "+r"(sums[2]), "+r"(sums[3]), "+r"(sums[4]), "+r"(sums[5]),                \
              [row] "+a"(row), [left] "+d"(left), [bytes] "=&a"(bytes), [word] "=&d"(word)                             \
            : [column] "r"(column), [mask] "d"(NIBBLES), "m"(*(const int8_t *(*)[])row)                                \
            : "cc")
    if (words == STRIP && row != end) {
        int32_t left = (int32_t)(end - row) - 1, word, bytes;
        if (shift)
            ROWS("lsr.l #4,%[word];");
        else
            ROWS("");
        return;
    }
#endif
    while (row != end) {
        const int8_t *bytes = *row++ + column;
        for (size_t i = 0; i < words; i++) sums[i] += load_word(bytes + 4 * i) >> shift & NIBBLES;
    }
}

static inline void sum_strip(group rows, size_t column, size_t words, uint32_t *out)
{
    uint32_t sums[STRIP] = {0};
    add_rows(rows.first, rows.high, column, words, 0, sums);
    add_rows(rows.high, rows.end, column, words, 4, sums);
    for (size_t i = 0; i < words; i++) out[i] = sums[i];
}

HW_APART static void sum_group(group rows, size_t width, uint32_t *sums)
{
    size_t column = 0;
    for (; column + 4 * STRIP <= width; column += 4 * STRIP) sum_strip(rows, column, STRIP, sums + column / 4);
    for (; column + 2 * STRIP <= width; column += 2 * STRIP) sum_strip(rows, column, STRIP / 2, sums + column / 4);
    for (; column + 4 <= width; column += 4) sum_strip(rows, column, 1, sums + column / 4);
    for (; column < width; column++) {
        int sum = 0;
        for (const int8_t **row = rows.first; row != rows.high; row++) sum += (uint8_t)(*row)[column] & NIBBLE;
        for (const int8_t **row = rows.high; row != rows.end; row++) sum += (uint8_t)(*row)[column] >> 4;
        ((uint8_t *)sums)[column] = (uint8_t)sum;
    }
}

#endif

/* Adds up each senone's sums over the groups, and looks up its cost. */
static inline void put_costs(const packed_tables *packed, size_t groups, int16_t *out)
{
    const int16_t *bias = packed->config->bias, *costs = packed->costs;
    const uint8_t *sums = (const uint8_t *)packed->sums;
    size_t stride = 4 * word_count(packed->config);
    for (const uint8_t *end = sums + packed->config->senones; sums != end; sums++) {
        size_t sum = 0;
        for (size_t i = 0; i < groups; i++) sum += sums[i * stride];
        *out++ = (int16_t)(costs[sum] - *bias++);
    }
}

static uint16_t push(void *state, const hw_unit *unit, int16_t *costs)
{
    const packed_tables *packed = state;
    const hw_tables_config *config = packed->config;
    size_t trees = config->trees, width = config->senones, groups = group_count(config);
    const int8_t *picked[GROUP], *leaves = config->leaves;
    uint32_t *sums = packed->sums;
    for (size_t first = 0; first < trees; first += GROUP, sums += word_count(config)) {
        size_t count = trees - first < GROUP ? trees - first : GROUP;
        const uint32_t *first_row = config->first_row + first;
        const int8_t **low = picked, **high = picked + count;
        for (const uint16_t *code = unit->codes + first; low != high;) {
            size_t row = *first_row++ + *code++;
            *(row % 2 ? --high : low++) = leaves + row / 2 * width;
        }
        sum_group((group){picked, high, picked + count}, width, sums);
    }
    /* With the number of groups as a constant, the compiler unrolls the inner loop. */
    if (groups == 2)
        put_costs(packed, 2, costs);
    else if (groups == 3)
        put_costs(packed, 3, costs);
    else
        put_costs(packed, groups, costs);
    return unit->duration;
}

const hw_scorer hw_packed_tables = {size, init, push, NULL, NULL, hw_codes_are_steady};
