/* A third party's scorer. A senone's cost is a weighted sum of the features of a unit and of the unit after it. */
#include "hearwood.h"

typedef struct {
    uint16_t features; /* at most 64 */
    uint16_t senones;
    const int8_t *weights; /* [senones][features] */
} linear_config;

extern const hw_scorer linear;
