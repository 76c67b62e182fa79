// The Pico's serial port, timer, ADC and outputs.

#include "board.h"
#include "rp2040.h"

#define UART ((PIN_TX + 4) / 8 % 2)  // the pins decide which one

static uint32_t due_us, due_remainder;

uint32_t board_micros(void) {
    return TIMER_RAWL;
}

static void start_pin(uint32_t pin, uint32_t function, uint32_t pad) {
    PAD(pin) = pad;
    GPIO_CTRL(pin) = function;
}

static void start_uart(void) {
    uint32_t sixty_fourths = (4u * SYS_HZ + BOARD_BAUD / 2) / BOARD_BAUD;
    restart_blocks(RESET_UART(UART));
    UART_IBRD(UART) = sixty_fourths / 64;
    UART_FBRD(UART) = sixty_fourths % 64;
    UART_LCR_H(UART) = 3u << 5 | 1u << 4;  // 8N1, with FIFOs; this write also latches the divisor
    UART_CR(UART) = 1u << 9 | 1u << 8 | 1u << 0;  // receive, transmit, enable
    start_pin(PIN_TX, FUNCTION_UART, PAD_PLAIN);
    start_pin(PIN_RX, FUNCTION_UART, PAD_PULL_UP);
}

int32_t board_receive(void) {
    return UART_FR(UART) & UART_RX_EMPTY ? -1 : (int32_t)(UART_DR(UART) & 0xFF);
}

int32_t board_send(const uint8_t *bytes, int32_t count) {
    int32_t sent = 0;
    while (sent < count && !(UART_FR(UART) & UART_TX_FULL)) {
        UART_DR(UART) = bytes[sent++];
    }
    if (sent < count) {
        SET_BITS(UART_IMSC(UART)) = UART_TX_INTERRUPT;
    }
    return sent;
}

// The UART only wakes the main loop, which comes round well within the 2.8 ms that its FIFO holds.
void on_uart(void) {
    UART_IMSC(UART) = 0;
}

void board_wait(void) {
    SET_BITS(UART_IMSC(UART)) = UART_RX_INTERRUPTS;
    __asm volatile("wfe" ::: "memory");  // it falls through if an interrupt has come since the last one
}

// The alarm fires on equality only, so a time that has passed, or is about to, is skipped.
static void arm_timer(void) {
    do {
        due_remainder += 1000000 % PW_SAMPLE_RATE;
        due_us += 1000000 / PW_SAMPLE_RATE + due_remainder / PW_SAMPLE_RATE;
        due_remainder %= PW_SAMPLE_RATE;
    } while ((int32_t)(due_us - board_micros()) < 50);
    TIMER_ALARM0 = due_us;
}

void on_timer(void) {
    TIMER_INTR = 1;
    arm_timer();
#ifdef PIN_ADC
    ADC_CS = (PIN_ADC - 26) << 12 | ADC_START_ONCE | ADC_EN;
    while (!(ADC_CS & ADC_READY)) {}
#ifdef PIN_LO_PLUS
    wearable_sample((int32_t)ADC_RESULT, SIO_GPIO_IN & (1u << PIN_LO_PLUS | 1u << PIN_LO_MINUS));
#else
    wearable_sample((int32_t)ADC_RESULT, false);
#endif
#endif
}

static void start_sensor(void) {
#ifdef PIN_ADC
    start_pin(PIN_ADC, FUNCTION_NONE, PAD_ANALOG);
    restart_blocks(RESET_ADC);
    ADC_CS = (PIN_ADC - 26) << 12 | ADC_EN;
    while (!(ADC_CS & ADC_READY)) {}
#endif
#ifdef PIN_SDA
    board_i2c_recover();
#endif
#ifdef PIN_LO_PLUS
    start_pin(PIN_LO_PLUS, FUNCTION_SIO, PAD_PULL_UP);  // an unplugged module reads as leads off
    start_pin(PIN_LO_MINUS, FUNCTION_SIO, PAD_PULL_UP);
#endif
}

#ifdef PIN_LED
#define LED (1u << PIN_LED)
#else
#define LED 0u
#endif
#ifdef PIN_BUZZER
#define BUZZER (1u << PIN_BUZZER)
#else
#define BUZZER 0u
#endif

void board_show(bool led, bool buzzer) {
    static uint32_t shown;
    uint32_t on = (led ? LED : 0) | (buzzer ? BUZZER : 0);
    if (on != shown) {
        SIO_GPIO_OUT_SET = on;
        SIO_GPIO_OUT_CLR = shown & ~on;
        shown = on;
    }
}

void board_start(void) {
    restart_blocks(RESET_IO_BANK0 | RESET_PADS_BANK0 | RESET_TIMER);
    SIO_GPIO_OUT_CLR = LED | BUZZER;
    SIO_GPIO_OE_SET = LED | BUZZER;
    for (uint32_t pin = 0; pin < 30; pin++) {
        if ((LED | BUZZER) >> pin & 1) {
            start_pin(pin, FUNCTION_SIO, PAD_PLAIN);
        }
    }
    start_uart();
    start_sensor();

    due_us = board_micros();
    TIMER_INTE = 1;
    arm_timer();
    NVIC_ISER = 1u << IRQ_TIMER0 | 1u << IRQ_UART(UART);
}
