// Pulse and acquire, until somebody ends it. Line 0 gates the transmitter,
// line 3 the receiver.
scan:   0b0001, 20 ms
        0b1000, 980 ms, BRANCH, scan
