// What a board provides to the main loop in wearable.c, and what that provides to the board.

#ifndef BOARD_H
#define BOARD_H

#include <stdbool.h>
#include <stdint.h>

#include "board_config.h"
#include "pulsewright.h"

#define BOARD_BAUD 115200
#define BOARD_I2C_HZ 400000
#define BOARD_WATCHDOG_MS 4000

// Run the wearable. Never returns.
void wearable_run(void);

// The board's timer calls this PW_SAMPLE_RATE times a second with an analog sensor's reading of 12 bits.
// It may interrupt wearable_run(), but must not run beside it on another core.
void wearable_sample(int32_t reading, bool lead_off);

// Start the serial port, the sensor's pins, the timer and the watchdog.
void board_start(void);

// Microseconds, wrapping at 2^32.
uint32_t board_micros(void);

// Sleep until the next sample period at the latest.
void board_wait(void);

void board_feed_watchdog(void);
void board_show(bool led, bool buzzer);

// The next byte received, or -1. Never blocks.
int32_t board_receive(void);

// Send as many of the bytes as the port takes at once, and return that number. Never blocks.
int32_t board_send(const uint8_t *bytes, int32_t count);

// Transfers with a chip's registers. They give up within milliseconds, and return false.
bool board_i2c_write(uint8_t address, uint8_t reg, uint8_t value);
bool board_i2c_read(uint8_t address, uint8_t reg, uint8_t *bytes, int32_t count);

// Free the bus after a failed transfer.
void board_i2c_recover(void);

#endif
