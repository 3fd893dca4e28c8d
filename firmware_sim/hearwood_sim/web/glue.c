/* What hearwood.mjs calls in the WebAssembly module. The module answers in lines of JSON, which the firmware's example
 * already knows how to write. */
#define HW_EXAMPLE_EVENTS
#define LONGEST_TEXT 65536
#define main example_main
#include "../example/main.c"

#define EXPORTED(name) __attribute__((export_name(name)))
#define MOST_SAMPLES 16000

static hw_recognizer *recognizer;
static int16_t input[MOST_SAMPLES];
static char output[4096];
static size_t written;

/* Hands over some bytes of the answer. */
__attribute__((import_module("host"), import_name("write"))) void host_write(const char *bytes, size_t count);

void board_put(char byte)
{
    output[written++] = byte;
    if (byte != '\n' && written < sizeof output) return;
    host_write(output, written);
    written = 0;
}

size_t board_listen(int16_t *samples, size_t most)
{
    (void)samples, (void)most;
    return 0;
}

/* Writes a hypothesis with all of its words and slots, whatever its status is. */
static void report_hypothesis(const hw_result *result)
{
    hw_result whole = *result;
    whole.status = HW_ACCEPTED;
    report(&whole);
}

/* A rejection is followed by its nearest hypothesis, and an ambiguous one by the rival too. */
static void report_all(const hw_result *result)
{
    report_event(hw_recognizer_event(recognizer));
    if (!result) return;
    report(result);
    if (result->status != HW_ACCEPTED) report_hypothesis(result);
    if (result->status != HW_AMBIGUOUS) return;
    if ((result = hw_decoder_rival(hw_recognizer_decoder(recognizer))) != NULL)
        report_hypothesis(result);
    else
        put("null\n");
}

/* Starts a stream, and returns where to put up to MOST_SAMPLES for `push`. */
EXPORTED("start") int16_t *web_start(void)
{
    recognizer = hw_recognizer_init(&state, sizeof state, &hw_model);
    return recognizer ? input : NULL;
}

/* A frame at a time, since the recognizer keeps only its latest event. */
EXPORTED("push") void web_push(size_t count)
{
    for (size_t taken = 0; taken < count;) {
        const hw_result *result;
        size_t some = count - taken < hw_model.frame_step ? count - taken : hw_model.frame_step;
        taken += hw_recognizer_push(recognizer, input + taken, some, &result);
        report_all(result);
    }
}

EXPORTED("drain") void web_drain(void)
{
    const hw_result *result;
    do report_all(result = hw_recognizer_drain(recognizer));
    while (result);
}

EXPORTED("partial") void web_partial(void)
{
    const hw_result *result = hw_recognizer_partial(recognizer);
    if (result) report_hypothesis(result);
}

EXPORTED("enable") void web_enable(uint16_t intent, int on) { hw_recognizer_enable(recognizer, intent, on); }

EXPORTED("setThreshold") void web_set_threshold(uint16_t q15) { hw_recognizer_set_threshold(recognizer, q15); }

EXPORTED("wake") void web_wake(void) { hw_recognizer_wake(recognizer); }

EXPORTED("sleep") void web_sleep(void) { hw_recognizer_sleep(recognizer); }
