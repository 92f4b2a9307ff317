// Four spin echoes. Line 0 gates the transmitter, line 3 the receiver.
        0b0001, 1 ms            // 90 degrees
        0b0000, 10 ms, LOOP, 4
        0b0001, 2 ms            // 180 degrees
        0b1000, 10 ms, END_LOOP
        STOP
