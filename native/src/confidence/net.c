/* Runs the verifier's nets, and works out the rates and logarithms that they read. */
#include "net.h"

/* Inputs are clamped to this, so that the products below fit 32 bits. */
#define LARGEST 0x1000000

int32_t hw_net_odds_q8(const hw_net *net, const int16_t *evidence)
{
    size_t count = net->inputs;
    int32_t sum_q18 = 0;
    for (size_t unit = 0; unit < net->hidden; unit++) {
        int32_t input_q8 = (hw_dot(net->weights + unit * count, evidence, count) + net->bias[unit]) >> net->shift;
        sum_q18 += net->output_q10[unit] * hw_clamp(input_q8, 0, HW_MAX_ACTIVATION);
    }
    return net->odds_q8 + (sum_q18 >> 10);
}

uint16_t hw_chance_q15(int32_t odds_q8)
{
    int32_t likelier_q15 = (1 << 30) / (HW_CERTAIN + hw_halvings_q15(odds_q8 < 0 ? -odds_q8 : odds_q8));
    return (uint16_t)(odds_q8 < 0 ? HW_CERTAIN - likelier_q15 : likelier_q15);
}

/* What a rate is divided by. The offset keeps the rate of a short word from being extreme. */
static int32_t length(const hw_net *net, uint32_t frames)
{
    return (int32_t)(frames < LARGEST ? frames : LARGEST) + net->offset;
}

int16_t hw_net_rate_q10(const hw_net *net, int32_t cost, uint32_t frames)
{
    return hw_evidence(hw_clamp(cost, -LARGEST, LARGEST) * 32 / length(net, frames));
}

int16_t hw_net_share_q15(const hw_net *net, uint32_t frames) { return hw_evidence(32768 / length(net, frames)); }

int16_t hw_soft_log_q8(int32_t value, int shift)
{
    value = hw_clamp(value, -LARGEST, LARGEST);
    int32_t size_q8 = hw_log2_q8((uint32_t)((value < 0 ? -value : value) + (1 << shift))) - 256 * shift;
    return (int16_t)(value < 0 ? -size_q8 : size_q8);
}
