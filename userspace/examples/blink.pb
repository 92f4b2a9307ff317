// Three short pulses on line 0, then a long one on lines 1 and 3.
$short = 100 ms

        0n 0,     $short, LOOP, 3
        0,        $short, END_LOOP
        0n 1 + 3, 500 ms
        STOP
