/* The tied-mixture scorer. For each codebook it finds the few Gaussians that lie near the unit, which Paul calls
 * observation pruning, and mixes only those. Costs are relative to the likeliest senone, so it scores every senone of
 * every unit. */
#include "../base/bounds.h"
#include "../base/fixed.h"

/* The likeliest senone costs minus this, and none costs more than this. The verifiers of trained models read absolute
 * costs, so it cannot change. */
#define COST_BOUND 508
/* A scaled feature is clamped to this, so that its difference from any mean fits 16 bits. */
#define MAX_SCALED (INT16_MAX - HW_MAX_SCALED_MEAN)
/* A weight's cost is in Q4, so each of its steps is two places in the table of likelihoods. */
#define WEIGHT_STRIDE 2

typedef struct {
    const hw_mixtures_config *config;
    uint32_t *distances; /* [gaussians of the largest codebook] */
    uint16_t *kept;      /* as many: the Gaussians that count */
    uint32_t *sums;      /* [senones]: the likelihoods in one codebook */
    uint16_t *logs_q8;   /* [senones]: the base-2 logarithms of those, added up over the codebooks */
} mixtures;

static size_t lay_out(void *state, const hw_mixtures_config *config)
{
    hw_arena arena = {state, 0};
    mixtures unused, *self = hw_take(&arena, 1, sizeof *self);
    size_t gaussians = 0;
    if (!self) self = &unused;
    for (size_t i = 0; i < config->codebook_count; i++)
        if (config->codebooks[i].gaussians > gaussians) gaussians = config->codebooks[i].gaussians;
    self->config = config;
    self->distances = hw_take(&arena, gaussians, sizeof(uint32_t));
    self->kept = hw_take(&arena, gaussians, sizeof(uint16_t));
    self->sums = hw_take(&arena, config->senones, sizeof(uint32_t));
    self->logs_q8 = hw_take(&arena, config->senones, sizeof(uint16_t));
    return arena.used;
}

static size_t size(const void *config) { return lay_out(NULL, config); }

static void init(void *state, const void *config) { lay_out(state, config); }

/* Fills in how much further each Gaussian is from `features` than the nearest one, in Q(5 + cost_shift) nats.
 *
 * A centred feature is below 2^13 and a gain below 2^16, so their product fits with the half that rounds it. A
 * difference is below 2^15 and its square below 2^30, so 4 << square_shift of the shifted squares fit 32 bits. */
HW_VECTORISED static void measure(const hw_codebook *codebook, const int16_t *features, uint32_t *restrict distances)
{
    size_t gaussians = codebook->gaussians;
    const int16_t *means = codebook->means;
    int square_shift = codebook->square_shift;
    uint32_t least = UINT32_MAX;
    for (size_t g = 0; g < gaussians; g++) distances[g] = 0;
    for (size_t i = 0; i < codebook->width; i++, means += gaussians) {
        int shift = codebook->gain_shift[i];
        int32_t product = (features[i] - codebook->centre[i]) * (int32_t)codebook->gain[i];
        int16_t scaled = (int16_t)hw_clamp((product + (1 << (shift - 1))) >> shift, -MAX_SCALED, MAX_SCALED);
        for (size_t g = 0; g < gaussians; g++) {
            int16_t difference = (int16_t)(scaled - means[g]);
            distances[g] += (uint32_t)((int32_t)difference * difference) >> square_shift;
        }
    }
    for (size_t g = 0; g < gaussians; g++) least = distances[g] < least ? distances[g] : least;
    for (size_t g = 0; g < gaussians; g++) distances[g] -= least;
}

/* Lists in `kept` the nearest `top` of the Gaussians within the beam, and returns how many there are. */
static size_t prune(const hw_codebook *codebook, size_t top, const uint32_t *distances, uint16_t *kept)
{
    size_t count = 0;
    for (size_t g = 0; g < codebook->gaussians; g++) {
        kept[count] = (uint16_t)g;
        count += distances[g] <= codebook->beam;
    }
    if (count <= top) return count;
    for (size_t place = 0; place < top; place++) {
        size_t nearest = place;
        for (size_t i = place + 1; i < count; i++)
            if (distances[kept[i]] < distances[kept[nearest]]) nearest = i;
        uint16_t gaussian = kept[nearest];
        kept[nearest] = kept[place];
        kept[place] = gaussian;
    }
    return top;
}

/* What one Gaussian adds to each senone. Multiplying its density by a weight is adding their costs, so the table of
 * likelihoods is entered at the Gaussian's cost, and read at the weight's cost from there. */
typedef struct {
    const uint32_t *likelihood;
    const uint8_t *weight_costs; /* [senones] */
} component;

static component component_of(const mixtures *self, const hw_codebook *codebook, size_t place)
{
    size_t gaussian = self->kept[place];
    uint32_t half = (uint32_t)1 << codebook->cost_shift >> 1;
    uint32_t cost = (self->distances[gaussian] + half) >> codebook->cost_shift;
    component found = {self->config->likelihood + cost, codebook->weight_costs + gaussian * self->config->senones};
    return found;
}

static inline uint32_t term(component part, size_t senone)
{
    return part.likelihood[WEIGHT_STRIDE * (size_t)part.weight_costs[senone]];
}

/* Adds up each senone's mixture of the first `count` kept Gaussians, in the scale of the table of likelihoods.
 * A Gaussian's cost is not negative, so no sum exceeds that of the senone's weights alone, which is below 2^32. */
static void mix(const mixtures *self, const hw_codebook *codebook, size_t count, uint32_t *restrict sums)
{
    size_t senones = self->config->senones, place = 0;
    for (size_t s = 0; s < senones; s++) sums[s] = 0;
    /* Four at a time, since reading and writing a sum takes as long as finding a term. */
    for (; place + 4 <= count; place += 4) {
        component a = component_of(self, codebook, place), b = component_of(self, codebook, place + 1);
        component c = component_of(self, codebook, place + 2), d = component_of(self, codebook, place + 3);
        for (size_t s = 0; s < senones; s++) sums[s] += term(a, s) + term(b, s) + term(c, s) + term(d, s);
    }
    for (; place < count; place++) {
        component a = component_of(self, codebook, place);
        for (size_t s = 0; s < senones; s++) sums[s] += term(a, s);
    }
}

/* Turns the logarithms of the likelihoods into costs. Each of up to four codebooks has added at most 32 in Q8, so a
 * logarithm is at most 2^15. The scale is below 2^17, so the product fits 32 bits with the half that rounds it. */
HW_VECTORISED static void normalise(const uint16_t *logs_q8, size_t senones, uint32_t scale_q13, int16_t *restrict costs)
{
    uint16_t best_q8 = 0;
    for (size_t s = 0; s < senones; s++) best_q8 = logs_q8[s] > best_q8 ? logs_q8[s] : best_q8;
    for (size_t s = 0; s < senones; s++) {
        int32_t behind = (int32_t)(((uint32_t)(best_q8 - logs_q8[s]) * scale_q13 + (1 << 12)) >> 13);
        costs[s] = (int16_t)(hw_clamp(behind, 0, 2 * COST_BOUND) - COST_BOUND);
    }
}

static uint16_t push(void *state, const hw_unit *unit, int16_t *costs)
{
    mixtures *self = state;
    const hw_mixtures_config *config = self->config;
    size_t senones = config->senones;
    uint16_t *logs_q8 = self->logs_q8;
    for (size_t s = 0; s < senones; s++) logs_q8[s] = 0;
    for (size_t i = 0; i < config->codebook_count; i++) {
        const hw_codebook *codebook = config->codebooks + i;
        measure(codebook, unit->features + codebook->first, self->distances);
        mix(self, codebook, prune(codebook, config->top, self->distances, self->kept), self->sums);
        for (size_t s = 0; s < senones; s++) logs_q8[s] = (uint16_t)(logs_q8[s] + hw_log2_q8(self->sums[s]));
    }
    normalise(logs_q8, senones, config->scale_q13, costs);
    return unit->duration;
}

const hw_scorer hw_mixtures = {size, init, push, NULL, NULL, NULL};
