// The Pico's I2C controller.

#include "board.h"
#include "rp2040.h"

#ifdef PIN_SDA

#define I2C (PIN_SDA / 2 % 2)  // the pins decide which one
#define TIMEOUT_US 2000  // the longest transfer takes 220

// Wait for the stop that ends a transfer, whole or aborted.
static bool finish(void) {
    uint32_t started = board_micros();
    while (!(IC_RAW_INTR_STAT(I2C) & IC_STOP_DET)) {
        if (board_micros() - started > TIMEOUT_US) {
            return false;
        }
    }
    bool aborted = IC_RAW_INTR_STAT(I2C) & IC_TX_ABRT;
    (void)IC_CLR_INTR(I2C);
    return !aborted;
}

// The target can only be changed while the controller is off.
static void aim_at(uint8_t address) {
    IC_ENABLE(I2C) = 0;
    IC_TAR(I2C) = address;
    IC_ENABLE(I2C) = 1;
}

bool board_i2c_write(uint8_t address, uint8_t reg, uint8_t value) {
    aim_at(address);
    IC_DATA_CMD(I2C) = reg;
    IC_DATA_CMD(I2C) = value | IC_STOP;
    return finish();
}

// The FIFOs hold 16 entries, so a whole transfer is queued at once.
bool board_i2c_read(uint8_t address, uint8_t reg, uint8_t *bytes, int32_t count) {
    aim_at(address);
    IC_DATA_CMD(I2C) = reg;
    for (int32_t i = 0; i < count; i++) {
        IC_DATA_CMD(I2C) = IC_READ | (i == 0 ? IC_RESTART : 0) | (i == count - 1 ? IC_STOP : 0);
    }
    if (!finish() || IC_RXFLR(I2C) != (uint32_t)count) {
        return false;
    }
    for (int32_t i = 0; i < count; i++) {
        bytes[i] = (uint8_t)IC_DATA_CMD(I2C);
    }
    return true;
}

static void pause(void) {
    for (uint32_t started = board_micros(); board_micros() - started < 6;) {}
}

// Pull a line low and let it go, as an open drain would.
static void pulse(uint32_t pin) {
    SIO_GPIO_OE_SET = 1u << pin;
    pause();
    SIO_GPIO_OE_CLR = 1u << pin;
    pause();
}

static void give_pins_to(uint32_t function) {
    PAD(PIN_SDA) = PAD_PULL_UP;
    PAD(PIN_SCL) = PAD_PULL_UP;
    GPIO_CTRL(PIN_SDA) = function;
    GPIO_CTRL(PIN_SCL) = function;
}

// Clock out a byte that a chip may be in the middle of, make a stop, and start the controller afresh.
void board_i2c_recover(void) {
    SIO_GPIO_OUT_CLR = 1u << PIN_SDA | 1u << PIN_SCL;
    give_pins_to(FUNCTION_SIO);
    for (int32_t bit = 0; bit < 9; bit++) {
        pulse(PIN_SCL);
    }
    pulse(PIN_SDA);

    uint32_t period = SYS_HZ / BOARD_I2C_HZ, low = period * 3 / 5;
    restart_blocks(RESET_I2C(I2C));
    IC_ENABLE(I2C) = 0;
    (void)IC_CLR_INTR(I2C);
    IC_CON(I2C) = 1u << 6 | 1u << 5 | 2u << 1 | 1u << 0;  // no target mode, restarts, fast mode, controller
    IC_FS_SCL_LCNT(I2C) = low;
    IC_FS_SCL_HCNT(I2C) = period - low;
    IC_FS_SPKLEN(I2C) = low / 16;
    IC_SDA_HOLD(I2C) = SYS_HZ / 1000000 * 3 / 10 + 1;  // 300 ns
    give_pins_to(FUNCTION_I2C);
}

#endif
