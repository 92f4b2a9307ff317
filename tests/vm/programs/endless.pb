// Pulse and acquire, until somebody ends it. Line 0 gates the transmitter,
// line 1 the receiver.
scan:   0b01, 20 ms
        0b10, 980 ms, BRANCH, scan
