/* Scores each frame for how much it sounds like the speaker, and finds the last run of frames that scores enough. */
#include "own_speech.h"

/* A frame counts fully at the voice's level, and less down to this many levels (9 dB) below it. */
#define RAMP 12
/* In a search for faint speech, the ramp lies this many levels (6 dB) lower. */
#define FAINT 8
/* Samples of speech, as loud and as clear as the sentence's, that a run must amount to: 25 ms, or 5 ms if faint. */
#define LEAST_SAMPLES 400
#define LEAST_FAINT_SAMPLES 80
/* Tenths of a second for which a word may go on after its loud part. */
#define TAIL 3
/* A clear filler has at most this llr for each phone beyond its second. */
#define FILLER_LLR (6 * 32)
/* The histogram of a sentence's levels reaches this many levels (24 dB) below its peak. */
#define BINS 32

hw_voice hw_voice_of(const hw_hypothesis *hypothesis, const hw_frame_log *log)
{
    const hw_result *result = &hypothesis->result;
    uint16_t counts[BINS];
    int32_t peak = 0, frames = 0, speech = 0;
    for (uint32_t frame = result->start; frame != result->end; frame++)
        if (hw_frame_log_at(log, frame)->level > peak) peak = hw_frame_log_at(log, frame)->level;
    hw_zero(counts, sizeof counts);
    for (const hw_word *word = result->words; word != result->words + result->word_count; word++) {
        for (uint32_t frame = word->start; frame != word->end; frame++, frames++) {
            const hw_frame *entry = hw_frame_log_at(log, frame);
            counts[hw_clamp(peak - entry->level, 0, BINS - 1)]++;
            speech += entry->speech;
        }
    }
    hw_voice voice = {peak, frames ? hw_clamp(16 * speech / frames, 1, INT16_MAX) : 1};
    for (int32_t louder = counts[0]; 10 * louder < frames;) louder += counts[peak - --voice.level];
    return voice;
}

int hw_find_own_speech(const hw_frame_log *log, hw_voice voice, uint32_t from, uint32_t to, int faint, hw_span *found)
{
    /* A frame that is as loud and as clear as the sentence scores `full`. Every frame also loses 15% of that, so that a
     * run's sum falls back to 0 in a pause. */
    int32_t full = RAMP * voice.speech_q4, toll = full * 3 / 20, most_q4 = voice.speech_q4 * 3 / 2;
    /* A scorer that has learnt to ignore other talkers may rate a word of the speaker's as barely speech. So a frame
     * that it takes for speech at all counts as at least half as clear as the sentence. */
    int32_t least_q4 = voice.speech_q4 / 2;
    int32_t needed = full * (faint ? LEAST_FAINT_SAMPLES : LEAST_SAMPLES) / (int32_t)log->frame_step;
    int32_t quietest = voice.level - RAMP - (faint ? FAINT : 0), sum = 0;
    int has_found = 0;
    from = hw_later(from, log->frame - log->known);
    for (uint32_t frame = from, start = from; (int32_t)(to - frame) > 0; frame++) {
        const hw_frame *entry = hw_frame_log_at(log, frame);
        if (!sum) start = frame;
        int is_loud = entry->phone && entry->level > quietest;
        int32_t clarity_q4 = hw_clamp(16 * entry->speech, least_q4, most_q4);
        if (is_loud) sum += hw_clamp(entry->level - quietest, 0, RAMP) * clarity_q4;
        sum = sum > toll ? sum - toll : 0;
        if (is_loud && sum > needed) {
            *found = (hw_span){start, frame + 1};
            has_found = 1;
        }
    }
    if (!has_found) return 0;
    /* A word's last consonants are faint, as in "don't", but the pause starts only after them. */
    uint32_t latest = found->end + hw_frames_of_tenths(log, TAIL);
    while (found->end != latest && found->end != to && hw_frame_log_at(log, found->end)->phone) found->end++;
    return 1;
}

int hw_forgot_own_speech(const hw_frame_log *log, hw_voice voice, hw_span *found)
{
    *found = (hw_span){log->forgotten_frame, log->forgotten_frame + 1};
    return log->forgotten_level && log->forgotten_level > voice.level - RAMP / 2;
}

int hw_is_clear_filler(const hw_hypothesis *hypothesis, const hw_record *record)
{
    int32_t llr = (int32_t)(record->llr - hypothesis->history->records[record->previous].llr);
    int32_t phones = hypothesis->config->labels.phones[record->label];
    return hw_hypothesis_is_filler(hypothesis, record) && llr <= FILLER_LLR * (phones - 2);
}
