/* The mel front end: framing, logarithms, causal normalisation, cepstra and differences.
 *
 * Two things are subtracted from each band's level. The gain is a peak of the power, which rises at once and decays
 * slowly. The channel is the mean spectral shape of the loud frames, drawn towards a prior; it does the job of live
 * cepstral mean normalisation. A frame weighs in that mean by its power relative to the loudest recent frame, so
 * whatever was learnt from background noise is outweighed as soon as speech starts.
 *
 * Levels are base-2 logarithms of magnitudes in Q8, and lie within +-2^13. */
#include "../base/needs.h"
#include "spectrum.h"
#include "subbands.h"

/* With no loud frames, the channel fades to the prior over 2 ^ this many frames. */
#define FADE_SHIFT 8
/* For each dB by which a frame's power is more than `tone_q8` above its mean band, it counts as this many dB
 * quieter. */
#define TONE_FACTOR 4

typedef struct {
    const hw_mel_config *config;
    hw_spectrum spectrum;
    hw_subbands subbands;
    int16_t *samples;     /* [window + 1]: one more than the window, for the pre-emphasis */
    size_t filled;        /* how many of those are there; 0 until the first sample */
    int16_t *levels_q8;   /* [span + 1 + delay][bands + 1], oldest first: the bands less the prior, then power */
    uint16_t held;        /* frames measured and not yet returned */
    uint8_t started;      /* `levels_q8` has been filled from the first frame */
    int32_t peak_q8;      /* the decaying peak of the power, which sets the gain */
    int32_t loud_q8;      /* a peak with its own decay, against which frames are weighed for the channel */
    int32_t weight_q8;    /* the sum of the weights of the frames in the channel's mean */
    int32_t *channel_q12; /* [bands]: the mean of each band's level, less the prior and the power */
    int16_t *offset_q8;   /* [bands]: what normalisation subtracts, which is the peak plus the channel */
    int16_t *scratch;     /* [3][bands] */
    int16_t *features;
    hw_unit frame;
} mel;

static size_t row_length(const hw_mel_config *config) { return config->spectrum.bands + 1u; }

static size_t row_count(const hw_mel_config *config) { return config->span + 1u + config->delay; }

static size_t lay_out(void *state, const hw_mel_config *config)
{
    hw_arena arena = {state, 0};
    mel unused, *self = hw_take(&arena, 1, sizeof(mel));
    size_t bands = config->spectrum.bands, statics = config->cepstra ? config->cepstra : bands;
    if (!self) self = &unused;
    self->config = config;
    if (config->subbands.splits)
        hw_subbands_lay_out(&self->subbands, &config->subbands, &arena);
    else if (HW_NEEDS_SPECTRUM)
        hw_spectrum_lay_out(&self->spectrum, &config->spectrum, &arena);
    self->samples = hw_take(&arena, config->spectrum.window + 1u, sizeof(int16_t));
    self->levels_q8 = hw_take(&arena, row_count(config) * row_length(config), sizeof(int16_t));
    self->channel_q12 = hw_take(&arena, bands, sizeof(int32_t));
    self->offset_q8 = hw_take(&arena, bands, sizeof(int16_t));
    self->scratch = hw_take(&arena, 3 * bands, sizeof(int16_t));
    self->features = hw_take(&arena, 2 * statics + 2, sizeof(int16_t));
    self->peak_q8 = self->loud_q8 = config->least_peak_q8;
    self->frame.features = self->features;
    self->frame.duration = 1;
    return arena.used;
}

static size_t mel_size(const void *config) { return lay_out(NULL, config); }

static void mel_init(void *state, const void *config) { lay_out(state, config); }

/* Fills a row of `levels_q8` from the window of samples. */
static void measure(mel *self, int16_t *row_q8)
{
    const hw_mel_config *config = self->config;
    size_t bands = config->spectrum.bands;
    const uint32_t *magnitudes = config->subbands.splits ? self->subbands.bands : self->spectrum.bands;
    int32_t exponent_q8 = 0;
    if (config->subbands.splits)
        hw_subbands_measure(&self->subbands, self->samples);
    else if (HW_NEEDS_SPECTRUM)
        exponent_q8 = 256 * hw_spectrum_measure(&self->spectrum, self->samples);
    uint32_t power = 0; /* at most 64 bands, each shifted by 6 or more */
    for (size_t i = 0; i < bands; i++) {
        power += magnitudes[i] >> config->power_shift[i];
        row_q8[i] = (int16_t)(hw_log2_q8(magnitudes[i]) + exponent_q8 - config->prior_q8[i]);
    }
    row_q8[bands] = (int16_t)(hw_log2_q8(power) + exponent_q8);
}

/* A frame's power as the normalisation counts it. A tone, whose power lies in few bands, is marked down: a chime must
 * set neither the gain nor the channel, however loud it is. */
static int32_t loudness_q8(const hw_mel_config *config, const int16_t *row_q8)
{
    int32_t bands = config->spectrum.bands, sum_q8 = 0;
    if (!config->tone_q8) return row_q8[bands];
    for (int32_t i = 0; i < bands; i++) sum_q8 += row_q8[i];
    return row_q8[bands] - TONE_FACTOR * hw_clamp(row_q8[bands] - sum_q8 / bands - config->tone_q8, 0, 2048);
}

/* Updates the peaks and the channel with the newest frame, and from those the offsets. */
static void track(mel *self, const int16_t *row_q8)
{
    const hw_mel_config *config = self->config;
    size_t bands = config->spectrum.bands;
    int32_t power_q8 = loudness_q8(config, row_q8);
    int32_t least_q8 = power_q8 > config->least_peak_q8 ? power_q8 : config->least_peak_q8;

    self->peak_q8 = hw_clamp(self->peak_q8 - config->peak_decay_q8, least_q8, INT16_MAX);
    self->loud_q8 -= config->loud_decay_q8;
    /* A frame that is louder than any recent one scales down the weight of all earlier frames, by the ratio of the
     * powers. */
    if (least_q8 > self->loud_q8) {
        self->weight_q8 = (self->weight_q8 * (hw_halvings_q15(2 * (least_q8 - self->loud_q8)) >> 1)) >> 14;
        self->loud_q8 = least_q8;
    }
    int32_t new_q8 = hw_halvings_q15(2 * (self->loud_q8 - power_q8)) >> 7;
    self->weight_q8 -= (self->weight_q8 + (1 << FADE_SHIFT) - 1) >> FADE_SHIFT;
    self->weight_q8 = hw_clamp(self->weight_q8 + new_q8, 1, 256 * (int32_t)config->memory);

    /* `step_q12` is this frame's share in the running mean. `trust_q12` is the mean's share against the prior. */
    int32_t step_q12 = new_q8 * 4096 / self->weight_q8;
    int32_t trust_q12 = self->weight_q8 * 4096 / (self->weight_q8 + 256 * (int32_t)config->prior_weight);
    for (size_t i = 0; i < bands; i++) {
        /* Shapes are below 2^16 in Q12, so their differences times a Q12 fraction fit. */
        int32_t shape_q12 = 16 * hw_feature(row_q8[i] - row_q8[bands]);
        self->channel_q12[i] += ((shape_q12 - self->channel_q12[i]) * step_q12 + 2048) >> 12;
        self->offset_q8[i] = (int16_t)(self->peak_q8 + ((self->channel_q12[i] * trust_q12 + 32768) >> 16));
    }
}

/* A level less its offset, with a floor at `range_q8` below that. */
static int16_t relative(const mel *self, int32_t level_q8, int32_t offset_q8)
{
    return (int16_t)hw_clamp(level_q8 - offset_q8, -self->config->range_q8, HW_MAX_FEATURE);
}

static void normalise(const mel *self, int16_t *bands_q8, const int16_t *row_q8)
{
    for (size_t i = 0; i < self->config->spectrum.bands; i++)
        bands_q8[i] = relative(self, row_q8[i], self->offset_q8[i]);
}

/* Writes the bands or their cepstra, and returns the place after them. The DCT's sum has at most 64 products of two
 * values within 2^12, so it fits 32 bits. */
static int16_t *put(const mel *self, int16_t *out, const int16_t *bands_q8)
{
    const hw_mel_config *config = self->config;
    size_t bands = config->spectrum.bands;
    if (!config->cepstra) {
        hw_copy(out, bands_q8, bands);
        return out + bands;
    }
    for (size_t i = 0; i < config->cepstra; i++)
        *out++ = hw_feature((hw_dot(config->dct_q12 + i * bands, bands_q8, bands) + 2048) >> 12);
    return out;
}

/* Makes the features of the frame that is `delay` frames old, with the offsets as they are now. */
static const hw_unit *emit(mel *self)
{
    const hw_mel_config *config = self->config;
    size_t bands = config->spectrum.bands, reach = config->span * row_length(config);
    const int16_t *before = self->levels_q8, *centre = before + reach, *after = centre + reach;
    int16_t *now = self->scratch, *earlier = now + bands, *later = earlier + bands;

    normalise(self, now, centre);
    int16_t *out = put(self, self->features, now);
    *out++ = relative(self, centre[bands], self->peak_q8);
    *out++ = hw_feature(relative(self, after[bands], self->peak_q8) - relative(self, before[bands], self->peak_q8));
    if (config->differences) {
        normalise(self, earlier, before);
        normalise(self, later, after);
        for (size_t i = 0; i < bands; i++) later[i] = hw_feature(later[i] - earlier[i]);
        put(self, out, later);
    }
    return &self->frame;
}

/* Shifts `levels_q8` by a row, and returns the last row, which still holds the newest frame. */
static int16_t *advance(mel *self)
{
    size_t length = row_length(self->config), total = row_count(self->config) * length;
    hw_slide(self->levels_q8, total, length);
    return self->levels_q8 + total - length;
}

static size_t mel_push(void *state, const int16_t *samples, size_t count, const hw_unit **frame)
{
    mel *self = state;
    const hw_mel_config *config = self->config;
    size_t full = config->spectrum.window + 1u;
    *frame = NULL;
    if (!count) return 0;
    /* Repeating the first sample centres frame 0 on the first step. */
    if (!self->filled)
        while (self->filled < (full - config->step + 1) / 2) self->samples[self->filled++] = samples[0];
    if (count > full - self->filled) count = full - self->filled;
    hw_copy(self->samples + self->filled, samples, count);
    self->filled += count;
    if (self->filled < full) return count;

    int16_t *newest = advance(self);
    measure(self, newest);
    track(self, newest);
    hw_slide(self->samples, full, config->step);
    self->filled -= config->step;
    if (!self->started)
        for (int16_t *row = self->levels_q8; row < newest; row += row_length(config))
            hw_copy(row, newest, row_length(config));
    self->started = 1;
    if (self->held < config->delay)
        self->held++;
    else
        *frame = emit(self);
    return count;
}

static const hw_unit *mel_drain(void *state)
{
    mel *self = state;
    if (!self->held) return NULL;
    /* In a stream shorter than the delay, the first frame has not reached the row that is emitted, so it is moved
     * there. */
    if (self->started)
        for (size_t i = self->held; i < self->config->delay; i++) advance(self);
    self->started = 0;
    self->held--;
    advance(self);
    return emit(self);
}

const hw_frontend hw_mel = {mel_size, mel_init, mel_push, mel_drain};
