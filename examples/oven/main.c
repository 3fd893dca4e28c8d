/* The oven of oven.py, as firmware. Here its microphone is standard input, with 16-bit samples at 16 kHz. */
#include <stdio.h>

#include "hearwood_model.h"

#define BIT(intent) (1u << (intent))
#define COOKING (BIT(HW_INTENT_COOK) | BIT(HW_INTENT_TIMER) | BIT(HW_INTENT_SETTINGS))
#define SETTINGS (BIT(HW_INTENT_CLOCK) | BIT(HW_INTENT_BACK))
#define QUESTION BIT(HW_INTENT_ANSWER)

static hw_model_state state;
static hw_recognizer *recognizer;
/* What it will do if the answer is yes. */
static const char *mode;
static long degrees;

static void open_menu(unsigned menu)
{
    for (uint16_t intent = 0; intent < HW_INTENTS; intent++)
        hw_recognizer_enable(recognizer, intent, (menu & BIT(intent)) != 0);
    if (menu != COOKING) hw_recognizer_wake(recognizer); /* what comes next needs no wake phrase */
}

static const char *name_of(uint16_t value)
{
    switch (value) {
    case HW_VALUE_MODE_BAKE:
        return "Bake";
    case HW_VALUE_MODE_ROAST:
        return "Roast";
    default:
        return "Grill";
    }
}

/* Returns the menu that comes next. */
static unsigned obey(const hw_result *result)
{
    const hw_phrase *values = result->values;
    long minutes = values[HW_SLOT_TIME].parts[0].number;
    switch (result->intent) {
    case HW_INTENT_COOK:
        mode = name_of(hw_model_value(values[HW_SLOT_MODE]));
        degrees = values[HW_SLOT_DEGREES].parts[0].number;
        printf("%s at %ld. Are you sure?\n", mode, degrees);
        return QUESTION;
    case HW_INTENT_ANSWER:
        if (hw_model_value(values[HW_SLOT_YES_NO]) == HW_VALUE_YES_NO_TRUE)
            printf("%s at %ld: heating.\n", mode, degrees);
        else
            puts("Cancelled.");
        return COOKING;
    case HW_INTENT_TIMER:
        printf("Timer set for %ld seconds.\n", (long)values[HW_SLOT_DURATION].parts[0].number);
        return COOKING;
    case HW_INTENT_SETTINGS:
        puts("Settings.");
        return SETTINGS;
    case HW_INTENT_CLOCK:
        printf("It is %02ld:%02ld.\n", minutes / 60, minutes % 60);
        return SETTINGS;
    default:
        puts("Ready.");
        return COOKING;
    }
}

int main(void)
{
    int16_t samples[320];
    recognizer = hw_recognizer_init(&state, sizeof state, &hw_model);
    if (!recognizer) return 1;
    open_menu(COOKING);
    for (size_t count; (count = fread(samples, sizeof *samples, 320, stdin)) != 0;) {
        for (size_t taken = 0; taken < count;) {
            const hw_result *result;
            taken += hw_recognizer_push(recognizer, samples + taken, count - taken, &result);
            if (result && result->status == HW_ACCEPTED) open_menu(obey(result));
            if (result && result->status == HW_DISABLED) puts("Not now.");
            /* When a wait ends, or the phrase begins a new one, a question that was left open is dropped. */
            if (hw_recognizer_event(recognizer)) open_menu(COOKING);
        }
    }
    return 0;
}
