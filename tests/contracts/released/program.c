// Written against the released header. It reads samples, and prints a line for each event.
#include <stdio.h>

#include "pulsewright.h"

static pw_monitor monitor;

static void show(int32_t events) {
    const pw_monitor *m = &monitor;
    const int32_t values[] = {
        events, pw_unusable(m), pw_beat_age_ms(m), pw_beat_interval_ms(m), pw_rate_bpm(m), pw_rhythm(m),
        pw_active_alarms(m), pw_alarm_cause(m, PW_EXTREME_BRADYCARDIA),
        pw_alarm_cause(m, PW_VENTRICULAR_TACHYCARDIA), pw_vote(m, 1), pw_feature(m, 0), pw_filtered(m),
    };
    for (size_t i = 0; events && i < sizeof values / sizeof *values; i++) {
        printf(i ? " %ld" : "\n%ld", (long)values[i]);
    }
}

int main(void) {
    const char *classes[PW_CLASS_COUNT] = PW_CLASS_NAMES, *features[PW_FEATURE_COUNT] = PW_FEATURE_NAMES;
    long sample;
    printf("%s,%d,%s,%s", PW_MODEL_HASH, PW_SAMPLE_RATE, classes[0], features[1]);
    pw_init(&monitor);
    pw_set_activity(&monitor, 0);
    pw_set_sensitivity(&monitor, PW_HIGH);
    pw_set_rate_limits(&monitor, 100, 250);
    while (scanf("%ld", &sample) == 1) {
        show(pw_push(&monitor, (int32_t)sample));
    }
    show(pw_gap(&monitor, 100));
    show(pw_no_contact(&monitor));
    return 0;
}
