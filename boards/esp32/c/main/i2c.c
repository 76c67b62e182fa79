// The ESP32's I2C controller.

#include "board.h"

#ifdef PIN_SDA
#include "driver/i2c_master.h"

#define TIMEOUT_MS 10

static i2c_master_bus_handle_t bus;

// Each address is added to the bus when it is first used.
static i2c_master_dev_handle_t chip_at(uint8_t address) {
    static i2c_master_dev_handle_t chips[128];
    if (!chips[address]) {
        i2c_device_config_t chip = {
            .dev_addr_length = I2C_ADDR_BIT_LEN_7,
            .device_address = address,
            .scl_speed_hz = BOARD_I2C_HZ,
        };
        ESP_ERROR_CHECK(i2c_master_bus_add_device(bus, &chip, &chips[address]));
    }
    return chips[address];
}

bool board_i2c_write(uint8_t address, uint8_t reg, uint8_t value) {
    const uint8_t bytes[] = {reg, value};
    return i2c_master_transmit(chip_at(address), bytes, sizeof bytes, TIMEOUT_MS) == ESP_OK;
}

bool board_i2c_read(uint8_t address, uint8_t reg, uint8_t *bytes, int32_t count) {
    return i2c_master_transmit_receive(chip_at(address), &reg, 1, bytes, (size_t)count, TIMEOUT_MS) == ESP_OK;
}

void board_i2c_recover(void) {
    if (!bus) {
        i2c_master_bus_config_t wires = {
            .i2c_port = -1,  // any
            .sda_io_num = PIN_SDA,
            .scl_io_num = PIN_SCL,
            .clk_source = I2C_CLK_SRC_DEFAULT,
            .glitch_ignore_cnt = 7,
            .flags.enable_internal_pullup = true,
        };
        ESP_ERROR_CHECK(i2c_new_master_bus(&wires, &bus));
    }
    i2c_master_bus_reset(bus);  // if this fails, so does the next transfer, and it is tried again
}
#endif
