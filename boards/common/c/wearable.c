// The main loop of every board's C firmware.

#include "board.h"

static pw_station station;
static pw_session session;

static int32_t now(void) {
    return (int32_t)(board_micros() & 0x3FFFFFFF);
}

void wearable_sample(int32_t reading, bool lead_off) {
    pw_station_sample(&station, now(), reading, lead_off);
}

// Make the I2C transfer that is due. Returns false if none is.
static bool serve_bus(void) {
#ifdef PIN_SDA
    int32_t length = pw_station_bus_length(&station, now());
    if (length) {
        uint8_t data[6] = {0}, reg = (uint8_t)pw_station_bus_register(&station);
        uint8_t address = (uint8_t)pw_station_bus_address(&station);
        int32_t value = pw_station_bus_value(&station);
        bool answered = value < 0 ? board_i2c_read(address, reg, data, length)
                                  : board_i2c_write(address, reg, (uint8_t)value);
        if (!answered) {
            board_i2c_recover();
        }
        pw_station_bus_done(&station, now(), answered, data);
        return true;
    }
#endif
    return false;
}

// Returns false if no byte moved in either direction.
static bool serve_port(void) {
    static uint8_t chunk[32];
    static int32_t length, sent;
    int32_t moved = 0, byte;
    while (moved < 32 && !pw_station_restarts(&station) && (byte = board_receive()) >= 0) {
        pw_station_receive(&station, &session, byte);
        moved++;
    }
    if (sent == length) {
        length = pw_station_transmit(&station, chunk, sizeof chunk);
        sent = 0;
    }
    int32_t taken = sent < length ? board_send(chunk + sent, length - sent) : 0;
    sent += taken;
    return moved + taken > 0;
}

void wearable_run(void) {
    pw_station_init(&station);
    board_start();
    for (;;) {
        pw_session_init(&session);
        pw_station_begin(&station, &session);
        while (!pw_station_restarts(&station)) {
            bool busy = serve_bus();
            busy |= pw_station_step(&station, &session) >= 0;
            busy |= serve_port();
            if (pw_station_alive(&station)) {
                board_feed_watchdog();
                int32_t outputs = pw_station_outputs(&session);
                board_show(outputs & 1, outputs & 2);
            }
            if (!busy) {
                board_wait();
            }
        }
    }
}
