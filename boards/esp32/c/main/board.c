// The ESP32's serial port, timer, ADC and outputs, through ESP-IDF 5.3.2 or later.

#include "board.h"

#include "driver/gpio.h"
#include "esp_adc/adc_oneshot.h"
#include "esp_idf_version.h"
#include "esp_task_wdt.h"
#include "esp_timer.h"
#include "freertos/FreeRTOS.h"
#include "freertos/task.h"
#include "sdkconfig.h"

#if ESP_IDF_VERSION < ESP_IDF_VERSION_VAL(5, 3, 2)
#error "ESP-IDF 5.3.2 or later is needed: 5.3.0 and 5.3.1 can hang for ever in i2c_master_bus_reset."
#endif

#ifdef CONFIG_ESP_CONSOLE_USB_SERIAL_JTAG
#include "driver/usb_serial_jtag.h"

static void start_port(void) {
    usb_serial_jtag_driver_config_t config = {.tx_buffer_size = 1024, .rx_buffer_size = 1024};
    ESP_ERROR_CHECK(usb_serial_jtag_driver_install(&config));
}

int32_t board_receive(void) {
    uint8_t byte;
    return usb_serial_jtag_read_bytes(&byte, 1, 0) == 1 ? byte : -1;
}

int32_t board_send(const uint8_t *bytes, int32_t count) {
    int sent = usb_serial_jtag_write_bytes(bytes, (size_t)count, 0);
    return sent > 0 ? sent : 0;
}
#else
#include "driver/uart.h"

static void start_port(void) {
    ESP_ERROR_CHECK(uart_driver_install(UART_NUM_0, 1024, 0, 0, NULL, 0));
    ESP_ERROR_CHECK(uart_set_baudrate(UART_NUM_0, BOARD_BAUD));
}

int32_t board_receive(void) {
    uint8_t byte;
    return uart_read_bytes(UART_NUM_0, &byte, 1, 0) == 1 ? byte : -1;
}

int32_t board_send(const uint8_t *bytes, int32_t count) {
    int sent = uart_tx_chars(UART_NUM_0, (const char *)bytes, (uint32_t)count);
    return sent > 0 ? sent : 0;
}
#endif

#if defined(PIN_LED) || defined(PIN_BUZZER) || defined(PIN_LO_PLUS)
static void start_pin(int pin, gpio_mode_t mode) {
    gpio_config_t config = {
        .pin_bit_mask = 1ULL << pin,
        .mode = mode,
        .pull_up_en = mode == GPIO_MODE_INPUT ? GPIO_PULLUP_ENABLE : GPIO_PULLUP_DISABLE,
    };
    ESP_ERROR_CHECK(gpio_config(&config));
}
#endif

#ifdef PIN_ADC
static adc_oneshot_unit_handle_t adc;
static adc_channel_t channel;

// This runs in esp_timer's task, not in an interrupt, which the ADC's driver forbids.
static void on_timer(void *unused) {
    (void)unused;
    bool lead_off = false;
#ifdef PIN_LO_PLUS
    lead_off = gpio_get_level(PIN_LO_PLUS) || gpio_get_level(PIN_LO_MINUS);
#endif
    int reading;
    if (adc_oneshot_read(adc, channel, &reading) == ESP_OK) {  // or the period is reported as lost
        wearable_sample(reading, lead_off);
    }
}

static void start_sensor(void) {
#ifdef PIN_LO_PLUS
    start_pin(PIN_LO_PLUS, GPIO_MODE_INPUT);  // pulled up, so an unplugged module reads as leads off
    start_pin(PIN_LO_MINUS, GPIO_MODE_INPUT);
#endif
    adc_oneshot_unit_init_cfg_t unit = {.unit_id = ADC_UNIT_1};
    adc_oneshot_chan_cfg_t input = {.atten = ADC_ATTEN_DB_12, .bitwidth = ADC_BITWIDTH_12};
    ESP_ERROR_CHECK(adc_oneshot_io_to_channel(PIN_ADC, &unit.unit_id, &channel));
    ESP_ERROR_CHECK(adc_oneshot_new_unit(&unit, &adc));
    ESP_ERROR_CHECK(adc_oneshot_config_channel(adc, channel, &input));

    esp_timer_handle_t timer;
    esp_timer_create_args_t ticking = {.callback = on_timer, .dispatch_method = ESP_TIMER_TASK, .name = "pw"};
    ESP_ERROR_CHECK(esp_timer_create(&ticking, &timer));
    // Rounded down: a spare sample is dropped, where a missing one would be a gap.
    ESP_ERROR_CHECK(esp_timer_start_periodic(timer, 1000000 / PW_SAMPLE_RATE));
}
#endif

void board_start(void) {
    esp_task_wdt_config_t watchdog = {.timeout_ms = BOARD_WATCHDOG_MS, .trigger_panic = true};
    ESP_ERROR_CHECK(esp_task_wdt_reconfigure(&watchdog));
    ESP_ERROR_CHECK(esp_task_wdt_add(NULL));
#ifdef PIN_LED
    start_pin(PIN_LED, GPIO_MODE_OUTPUT);
#endif
#ifdef PIN_BUZZER
    start_pin(PIN_BUZZER, GPIO_MODE_OUTPUT);
#endif
    start_port();
#ifdef PIN_ADC
    start_sensor();
#endif
#ifdef PIN_SDA
    board_i2c_recover();
#endif
}

void board_show(bool led, bool buzzer) {
    (void)led;
    (void)buzzer;
#ifdef PIN_LED
    gpio_set_level(PIN_LED, led);
#endif
#ifdef PIN_BUZZER
    gpio_set_level(PIN_BUZZER, buzzer);
#endif
}

uint32_t board_micros(void) {
    return (uint32_t)esp_timer_get_time();
}

void board_wait(void) {
    vTaskDelay(1);
}

void board_feed_watchdog(void) {
    esp_task_wdt_reset();
}

void app_main(void) {
    wearable_run();
}
