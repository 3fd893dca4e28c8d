/* The verifier's nets, which have one rectified hidden layer, and their fixed-point arithmetic. */
#ifndef HW_NET_H
#define HW_NET_H

#include "../base/fixed.h"

/* Runs a net on its evidence, and returns the base-2 logarithm of the odds, in Q8. */
int32_t hw_net_odds_q8(const hw_net *net, const int16_t *evidence);

/* The probability that such odds stand for: 1 / (1 + 2 ^ -odds). */
uint16_t hw_chance_q15(int32_t odds_q8);

/* Clamps a value to the range of a net's inputs. */
static inline int16_t hw_evidence(int32_t value) { return (int16_t)hw_clamp(value, -INT16_MAX, INT16_MAX); }

/* A cost spread over `frames` and the net's offset, in nats a frame, Q10. */
int16_t hw_net_rate_q10(const hw_net *net, int32_t cost, uint32_t frames);

/* 1 / (frames + offset) in Q15, by which a net can add a fixed cost to a rate. */
int16_t hw_net_share_q15(const hw_net *net, uint32_t frames);

/* log2(1 + |value| / 2^shift) in Q8, with the value's sign: it keeps a rare, large value from swamping the others. */
int16_t hw_soft_log_q8(int32_t value, int shift);

#endif
