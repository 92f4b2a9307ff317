// Four spin echoes. Line 0 gates the transmitter, line 1 the receiver.
        0b01, 1 ms              // 90 degrees
        0b00, 10 ms, LOOP, 4
        0b01, 2 ms              // 180 degrees
        0b10, 10 ms, END_LOOP
        STOP
