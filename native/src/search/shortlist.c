/* Finds the phones that fit a unit best. */
#include "shortlist.h"

/* Above any senone's cost. */
#define UNHEARD 0x10000

/* Each phone's least cost. A phone's senones mostly lie side by side, so each run of them is searched by itself. */
static void cost_phones(int32_t *costs, const hw_acoustic_model *model, hw_scores *scores)
{
    const uint8_t *phones = model->phone_of_senone;
    for (size_t phone = 0; phone < HW_PHONES; phone++) costs[phone] = UNHEARD;
    for (size_t senone = 0, senones = model->senones; senone < senones;) {
        uint8_t phone = phones[senone];
        if (phone >= HW_PHONES) {
            senone++;
            continue;
        }
        int32_t least = costs[phone];
        do {
            int32_t cost = hw_senone_cost(scores, (uint16_t)senone);
            if (cost < least) least = cost;
        } while (++senone < senones && phones[senone] == phone);
        costs[phone] = least;
    }
}

void hw_shortlist_make(hw_fit *list, const hw_acoustic_model *model, hw_scores *scores, uint16_t duration)
{
    int32_t costs[HW_PHONES];
    size_t count = 0, length = model->shortlist;
    cost_phones(costs, model, scores);
    /* An insertion sort, from which whatever falls beyond the end is dropped. */
    for (size_t phone = 0; phone < HW_PHONES; phone++) {
        if (count == length && costs[phone] >= costs[list[length - 1].phone]) continue;
        size_t place = count < length ? count++ : length - 1;
        for (; place && costs[phone] < costs[list[place - 1].phone]; place--) list[place].phone = list[place - 1].phone;
        list[place].phone = (uint8_t)phone;
    }
    for (size_t place = 0; place < length; place++) {
        int32_t worse = costs[list[place].phone] - costs[list[0].phone];
        list[place].cost = (uint8_t)hw_clamp(((duration > 1 ? worse / duration : worse) + 2) >> 2, 0, UINT8_MAX);
    }
}

void hw_shortlist_silent(hw_fit *list, size_t length)
{
    for (size_t place = 0; place < length; place++) {
        list[place].phone = (uint8_t)place;
        list[place].cost = place ? UINT8_MAX : 0;
    }
}
