/* Prints the commands that an I2S microphone hears: an INMP441 or its like, with L/R to ground, on an ESP32.
 *
 * It is a sketch for Arduino's ESP32 core 3; open the serial monitor at 115200 baud. For ESP-IDF 5, copy it to
 * main/main.c, and name the two components that it needs in main/CMakeLists.txt:
 *
 *     idf_component_register(SRCS main.c PRIV_REQUIRES hearwood esp_driver_i2s)
 *
 * Before ESP-IDF 5.3, the second is called `driver`. */
#include <stdio.h>
#include <stdlib.h>

#include <driver/i2s_std.h>
#include <hearwood_model.h>

/* Arduino's default partition holds 1,280 KB, of which its own core and drivers take about 330. */
#if defined(ARDUINO_PARTITION_default) && HW_MODEL_ROM_BYTES > 950 * 1024L
#error "This recognizer is too large for the default partition. Choose Tools > Partition Scheme > Huge APP, or export it again with --model en-tiny or a smaller grammar."
#endif

#ifdef ARDUINO
#define PRINT Serial.printf
#else
#define PRINT printf
#endif

#define PIN_SCK GPIO_NUM_4
#define PIN_WS GPIO_NUM_5
#define PIN_SD GPIO_NUM_18
#define GAIN_BITS 3 /* such microphones are quiet; each bit adds 6 dB */
#define BLOCK 160   /* 10 ms */

static hw_recognizer *recognizer;
static i2s_chan_handle_t microphone;

void setup(void)
{
#ifdef ARDUINO
    Serial.begin(115200);
#endif
    /* The state is on the heap, since an ESP32 has room for only about 100 KB of static variables. */
    void *state = malloc(HW_MODEL_STATE_BYTES);
    if (state) recognizer = hw_recognizer_init(state, HW_MODEL_STATE_BYTES, &hw_model);

    i2s_chan_config_t channel = I2S_CHANNEL_DEFAULT_CONFIG(I2S_NUM_0, I2S_ROLE_MASTER);
    channel.dma_frame_num = BLOCK;
    channel.dma_desc_num = 32; /* audio waits in these while a slow frame is worked on */
    i2s_std_config_t bus = {
        .clk_cfg = I2S_STD_CLK_DEFAULT_CONFIG(16000),
        .slot_cfg = I2S_STD_PHILIPS_SLOT_DEFAULT_CONFIG(I2S_DATA_BIT_WIDTH_32BIT, I2S_SLOT_MODE_MONO),
        .gpio_cfg = {I2S_GPIO_UNUSED, PIN_SCK, PIN_WS, I2S_GPIO_UNUSED, PIN_SD, {0, 0, 0}},
    };
    bus.slot_cfg.slot_mask = I2S_STD_SLOT_LEFT;
    ESP_ERROR_CHECK(i2s_new_channel(&channel, NULL, &microphone));
    ESP_ERROR_CHECK(i2s_channel_init_std_mode(microphone, &bus));
    ESP_ERROR_CHECK(i2s_channel_enable(microphone));
}

/* Says it once a second, for a serial monitor that is opened late. */
static void report_lack_of_memory(void)
{
    static unsigned blocks;
    if (blocks++ % (16000 / BLOCK)) return;
    PRINT("The recognizer needs %lu KB of RAM in one piece, which is not free. Use a board with PSRAM and turn that on, "
          "or export it again with --model en-tiny or a smaller grammar.\n", (unsigned long)HW_MODEL_STATE_BYTES / 1024);
}

void loop(void)
{
    static int32_t slots[BLOCK];
    static int16_t samples[BLOCK];
    size_t bytes;
    ESP_ERROR_CHECK(i2s_channel_read(microphone, slots, sizeof slots, &bytes, 1000));
    if (!recognizer) {
        report_lack_of_memory();
        return;
    }
    size_t count = bytes / sizeof *slots;
    for (size_t i = 0; i < count; i++) {
        int32_t sample = slots[i] >> (16 - GAIN_BITS);
        samples[i] = (int16_t)(sample > INT16_MAX ? INT16_MAX : sample < INT16_MIN ? INT16_MIN : sample);
    }
    for (size_t taken = 0; taken < count;) {
        const hw_result *result;
        taken += hw_recognizer_push(recognizer, samples + taken, count - taken, &result);
        if (result && result->status == HW_ACCEPTED) {
            char text[128];
            hw_recognizer_write(&hw_model, result->written, text, sizeof text);
            PRINT("%s\n", text); /* act here, on result->intent */
        }
    }
}

#ifndef ARDUINO
void app_main(void)
{
    setup();
    for (;;) loop();
}
#endif
