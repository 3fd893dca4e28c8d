/* Stands in for ESP-IDF's I2S driver. The microphone is stdin, 18 dB down, and the program ends with it. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

enum { ESP_OK };
enum { I2S_NUM_0, I2S_ROLE_MASTER, I2S_SLOT_MODE_MONO, I2S_STD_SLOT_LEFT, I2S_DATA_BIT_WIDTH_32BIT = 32 };
typedef enum { I2S_GPIO_UNUSED = -1, GPIO_NUM_4 = 4, GPIO_NUM_5 = 5, GPIO_NUM_18 = 18 } gpio_num_t;
typedef FILE *i2s_chan_handle_t;

typedef struct {
    int id, role, dma_desc_num, dma_frame_num;
} i2s_chan_config_t;

typedef struct {
    int clk_cfg;
    struct {
        int data_bit_width, slot_mode, slot_mask;
    } slot_cfg;
    struct {
        gpio_num_t mclk, bclk, ws, dout, din;
        struct {
            int mclk_inv, bclk_inv, ws_inv;
        } invert_flags;
    } gpio_cfg;
} i2s_std_config_t;

#define ESP_ERROR_CHECK(status) ((status) == ESP_OK ? (void)0 : abort())
#define I2S_CHANNEL_DEFAULT_CONFIG(id, role) {id, role, 6, 240}
#define I2S_STD_CLK_DEFAULT_CONFIG(rate) rate
#define I2S_STD_PHILIPS_SLOT_DEFAULT_CONFIG(bits, mode) {bits, mode, 0}

static inline int i2s_new_channel(const i2s_chan_config_t *config, i2s_chan_handle_t *out, i2s_chan_handle_t *in)
{
    *in = stdin;
    return out || config->role != I2S_ROLE_MASTER;
}

static inline int i2s_channel_init_std_mode(i2s_chan_handle_t channel, const i2s_std_config_t *config)
{
    return !channel || config->clk_cfg != 16000 || config->slot_cfg.slot_mask != I2S_STD_SLOT_LEFT;
}

static inline int i2s_channel_enable(i2s_chan_handle_t channel) { return !channel; }

static inline int i2s_channel_read(i2s_chan_handle_t channel, void *slots, size_t size, size_t *bytes, uint32_t ms)
{
    int16_t sample;
    for (*bytes = 0; *bytes < size && fread(&sample, 2, 1, channel); *bytes += 4)
        ((int32_t *)slots)[*bytes / 4] = sample * 8192;
    if (!*bytes) exit(0);
    return !ms;
}
