// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * COSY, a phase-cycled 2D experiment: 90 - t1 - 90 - acquire, with one
 * experiment for each value of t1. It also shows how to save after a stop.
 */
#include <spectrometer/pulse.h>
#include <stdio.h>

static double t1(int64_t increment)
{
	return pulse_time("t1_first") + increment * pulse_time("t1_step");
}

static void cosy(void)
{
	pulse_lines tx = pulse_line("tx"), rx = pulse_line("rx");
	pulse_lines acquire = pulse_line("acquire");
	double p90 = pulse_time("p90"), window = pulse_time("window");

	for (int64_t i = 0; i < pulse_count("increments"); i++) {
		pulse_scans(pulse_count("scans")) {
			pulse_on(tx | pulse_phase("x x x x y y y y"), p90);
			pulse_delay(t1(i));
			pulse_on(tx | pulse_phase("x y -x -y y -x -y x"), p90);
			pulse_delay(pulse_time("dead"));
			pulse_strobe(rx, window, acquire, 10 * USEC);
			pulse_relax(pulse_time("relax"));
		}
	}
}

/* The t1 axis of the experiments that were completed, in seconds */
static int save_axis(const char *path)
{
	FILE *file = fopen(path, "w");

	if (!file)
		return -1;
	for (uint64_t i = 0; i < pulse_result()->experiments; i++)
		fprintf(file, "%.9f\n", t1(i));
	return fclose(file);
}

int main(int argc, char **argv)
{
	int ending;

	pulse_init(argc, argv);
	pulse_auto_unblank();
	ending = pulse_play(cosy);
	if (save_axis("cosy.t1")) {
		perror("cosy.t1");
		return PULSE_FAILED;
	}
	return ending;
}
