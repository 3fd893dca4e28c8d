/* Stands in for Arduino's core. The serial port is stdout, and drops what it is given before it has been started. */
#include <stdio.h>

void setup();
void loop();

inline struct {
    long baud;
    void begin(long rate) { baud = rate; }
    template <class... Values> void printf(const char *format, Values... values)
    {
        if (baud == 115200) ::printf(format, values...);
    }
} Serial;
