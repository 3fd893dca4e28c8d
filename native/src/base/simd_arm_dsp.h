/* simd.h for the DSP instructions of the Cortex-M4, M7 and M33, which take two 16-bit values to a register.
 * A load takes two cycles, but only one straight after another, so they come in runs. */
#include "needs.h"

/* Older compilers, such as Arduino's, have no intrinsics for these. */
#define HW_INSTRUCTION(name)                                                                                       \
    static inline int32_t hw_##name(int32_t a, int32_t b, int32_t sum)                                             \
    {                                                                                                              \
        __asm__(#name " %0, %1, %2, %0" : "+r"(sum) : "r"(a), "r"(b));                                             \
        return sum;                                                                                                \
    }
HW_INSTRUCTION(smlad)
HW_INSTRUCTION(smlabb)
HW_INSTRUCTION(smlatt)

/* The address need not be aligned. */
static inline int32_t hw_word_at(const void *from)
{
    int32_t word;
    __builtin_memcpy(&word, from, sizeof word);
    return word;
}

/* Compilers would scatter these four loads. They read two words from each place, at a constant offset. */
#define HW_LOAD_FOUR(words, first, second, offset)                                                                 \
    __asm__("ldr %0, [%4, %6]; ldr %1, [%4, %6 + 4]; ldr %2, [%5, %6]; ldr %3, [%5, %6 + 4]"                        \
            : "=&r"(words[0]), "=&r"(words[1]), "=&r"(words[2]), "=r"(words[3])                                    \
            : "r"(first), "r"(second), "i"(offset)                                                                 \
            : "memory")

static inline int32_t hw_simd_dot(const int16_t *a, const int16_t *b, size_t count)
{
    int32_t sum = 0, words[4];
    for (const int16_t *end = a + (count - count % 16); a != end; a += 16, b += 16) {
        HW_LOAD_FOUR(words, a, b, 0);
        sum = hw_smlad(words[0], words[2], hw_smlad(words[1], words[3], sum));
        HW_LOAD_FOUR(words, a, b, 8);
        sum = hw_smlad(words[0], words[2], hw_smlad(words[1], words[3], sum));
        HW_LOAD_FOUR(words, a, b, 16);
        sum = hw_smlad(words[0], words[2], hw_smlad(words[1], words[3], sum));
        HW_LOAD_FOUR(words, a, b, 24);
        sum = hw_smlad(words[0], words[2], hw_smlad(words[1], words[3], sum));
    }
    return sum + hw_dot(a, b, count % 16);
}

/* These add every other byte of a word to the two halves of `sums`. */
static inline int32_t hw_add_even_bytes(int32_t sums, int32_t word)
{
    __asm__("sxtab16 %0, %0, %1" : "+r"(sums) : "r"(word));
    return sums;
}

static inline int32_t hw_add_odd_bytes(int32_t sums, int32_t word)
{
    __asm__("sxtab16 %0, %0, %1, ror #8" : "+r"(sums) : "r"(word));
    return sums;
}

/* Of four sums, `even` holds the first and the third. */
static inline void hw_put_sums(int16_t *sums, int32_t even, int32_t odd)
{
    sums[0] = (int16_t)even;
    sums[1] = (int16_t)odd;
    sums[2] = (int16_t)(even >> 16);
    sums[3] = (int16_t)(odd >> 16);
}

/* sums[2] = the dot products of `in` with two rows, of a multiple of 32 values. Each input is loaded once for both. */
static inline void hw_two_dots(const int16_t *a, const int16_t *b, const int16_t *in, size_t count, int32_t *sums)
{
    int32_t first = 0, second = 0, words[6];
#define HW_FOUR_INPUTS(offset)                                                                                     \
    __asm__("ldr %0, [%6, %9]; ldr %1, [%6, %9 + 4]; ldr %2, [%7, %9]; ldr %3, [%7, %9 + 4];"                       \
            "ldr %4, [%8, %9]; ldr %5, [%8, %9 + 4]"                                                               \
            : "=&r"(words[0]), "=&r"(words[1]), "=&r"(words[2]), "=&r"(words[3]), "=&r"(words[4]), "=r"(words[5])  \
            : "r"(in), "r"(a), "r"(b), "i"(offset)                                                                 \
            : "memory");                                                                                           \
    first = hw_smlad(words[0], words[2], hw_smlad(words[1], words[3], first));                                     \
    second = hw_smlad(words[0], words[4], hw_smlad(words[1], words[5], second));
    for (const int16_t *end = in + count; in != end; in += 32, a += 32, b += 32) {
        HW_FOUR_INPUTS(0) HW_FOUR_INPUTS(8) HW_FOUR_INPUTS(16) HW_FOUR_INPUTS(24)
        HW_FOUR_INPUTS(32) HW_FOUR_INPUTS(40) HW_FOUR_INPUTS(48) HW_FOUR_INPUTS(56)
    }
#undef HW_FOUR_INPUTS
    sums[0] = first;
    sums[1] = second;
}

static inline size_t hw_simd_dots(const int16_t *weights, size_t rows, const int16_t *in, size_t count, int32_t *sums)
{
    size_t done = 0;
    /* Shortlists need every senone. A search by itself asks for under half of them. */
    for (; HW_NEEDS_SHORTLISTS && count % 32 == 0 && done + 2 <= rows; done += 2, weights += 2 * count)
        hw_two_dots(weights, weights + count, in, count, sums + done);
    return done;
}

static inline size_t hw_simd_sum_rows(const int8_t *const *rows, size_t count, int16_t *sums, size_t width)
{
    size_t done = 0;
    for (; done + 8 <= width; done += 8) {
        int32_t low_even = 0, low_odd = 0, high_even = 0, high_odd = 0;
        for (size_t i = 0; i < count; i++) {
            int32_t low = hw_word_at(rows[i] + done), high = hw_word_at(rows[i] + done + 4);
            low_even = hw_add_even_bytes(low_even, low);
            low_odd = hw_add_odd_bytes(low_odd, low);
            high_even = hw_add_even_bytes(high_even, high);
            high_odd = hw_add_odd_bytes(high_odd, high);
        }
        hw_put_sums(sums + done, low_even, low_odd);
        hw_put_sums(sums + done + 4, high_even, high_odd);
    }
    return done;
}

static inline size_t hw_simd_add_products(const int16_t *a, const int16_t *b, int32_t *sums, size_t width)
{
    for (const int32_t *end = sums + (width - width % 4); sums != end; a += 4, b += 4, sums += 4) {
        int32_t words[4];
        HW_LOAD_FOUR(words, a, b, 0);
        sums[0] = hw_smlabb(words[0], words[2], sums[0]);
        sums[1] = hw_smlatt(words[0], words[2], sums[1]);
        sums[2] = hw_smlabb(words[1], words[3], sums[2]);
        sums[3] = hw_smlatt(words[1], words[3], sums[3]);
    }
    return width - width % 4;
}

/* sums[8] = the sum over `steps`, each of which is a pair of inputs and then the bytes from its row of weights to the
 * next step's. There are a multiple of four, and only the last has a distance below 0. The even sums are unfinished.
 *
 * A step takes 21 cycles for 16 products. It needs every register, which no compiler can be trusted to give:
 * r0 the weights, r1 the steps, r2 scratch, r3 the inputs, r4 to r11 the sums, and r12 and lr eight weights. */
__attribute__((naked, noinline, unused)) static void hw_eight_sums(__attribute__((unused)) const int8_t *row,
                                                                   __attribute__((unused)) const int32_t *steps,
                                                                   __attribute__((unused)) int32_t *sums)
{
#define HW_TWO_SUMS(weights, even, odd)                                                                            \
    "sxtb16 r2, " weights ", ror #8\n smlad " even ", " weights ", r3, " even "\n smlad " odd ", r2, r3, " odd "\n"
#define HW_STEP(offset, test)                                                                                      \
    "ldr r3, [r1, #" offset "]\n ldr r12, [r0]\n ldr lr, [r0, #4]\n"                                               \
    HW_TWO_SUMS("r12", "r4", "r5") HW_TWO_SUMS("lr", "r6", "r7")                                                   \
    "ldr r12, [r0, #8]\n ldr lr, [r0, #12]\n ldr r2, [r1, #" offset " + 4]\n add r0, r2\n" test                    \
    HW_TWO_SUMS("r12", "r8", "r9") HW_TWO_SUMS("lr", "r10", "r11")
    __asm__("push {r2, r4-r11, lr}\n"
            "mov r4, #0\n mov r5, r4\n mov r6, r4\n mov r7, r4\n mov r8, r4\n mov r9, r4\n mov r10, r4\n mov r11, r4\n"
            "1:\n" HW_STEP("0", "") HW_STEP("8", "") HW_STEP("16", "") HW_STEP("24", "add r1, #32\n cmp r2, #0\n")
            "bge 1b\n"
            "ldr r2, [sp]\n stm r2, {r4-r11}\n pop {r2, r4-r11, pc}");
#undef HW_STEP
#undef HW_TWO_SUMS
}

static inline size_t hw_simd_multiply(const hw_matrix *matrix, const int16_t *in, int32_t *scratch, int32_t *sums)
{
    size_t outputs = matrix->outputs, done = 0;
    int32_t row = (int32_t)hw_row_bytes(matrix), distance = 0, *step = scratch + 1, excess = 0;
    /* The distance to the first row goes before the steps. */
    for (const int16_t *end = in + matrix->inputs; in < end; in += 2, distance += row) {
        int32_t pair = hw_word_at(in);
        if (!pair) continue;
        step[-1] = distance;
        step[0] = pair;
        excess = hw_smlad(pair, 0x00800080, excess);
        step += 2;
        distance = 0;
    }
    for (; step == scratch + 1 || (step - scratch) % 8 != 1; step += 2) step[-1] = step[0] = 0;
    step[-1] = -1;
    for (; done + 8 <= outputs; done += 8)
        hw_eight_sums(matrix->tiles + scratch[0] + 2 * done, scratch + 1, sums + done);
    for (uint32_t *even = (uint32_t *)sums, *end = even + done; even != end; even += 2)
        even[0] -= 256 * even[1] + (uint32_t)excess;
    return done;
}

static inline size_t hw_simd_strip(const int16_t *weights, size_t outputs, const int16_t *in, const uint32_t *places,
                                   size_t count, int32_t *sums)
{
    (void)weights, (void)outputs, (void)in, (void)places, (void)count, (void)sums;
    return 0;
}

static inline size_t hw_simd_walk(const hw_trees_config *config, const int16_t *views, int32_t *children)
{
    (void)config, (void)views, (void)children;
    return 0;
}
