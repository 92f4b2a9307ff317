// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Loading instructions, with the vendor's checks in the vendor's order. */
#include <errno.h>
#include <math.h>

#include "spinapi/client.h"
#include "spinapi/memory.h"
#include "spinapi/spinapi.h"

#define TOO_SHORT (-91)
/* An instruction lasts this much longer than its delay field says. */
#define OVERHEAD_CYCLES 3
#define SHORTEST_DELAY 2
#define FLAGS_MASK 0xffffff
#define DATA_MASK 0xfffff
/* Where USB boards have REG_DEFAULT_FLAGS */
#define USB_REG_DEFAULT_FLAGS 0x40008

#define HEADER_FIELD(name) offsetof(struct memory_header, name)

static int memory_failed(void)
{
	return call_fail("cannot keep the program in /dev/shm: %m");
}

static int set_in_header(size_t field, uint32_t value)
{
	struct memory_header header;

	if (memory_read_header(client.memory, &header))
		return memory_failed();
	*(uint32_t *)((char *)&header + field) = value;
	return memory_write_header(client.memory, &header) ? memory_failed() :
							     0;
}

static int start_programming(int device)
{
	if (device != PULSE_PROGRAM)
		return call_fail(
			"pb_start_programming: the spectrometer has digital outputs only, so the device must be PULSE_PROGRAM");
	if (end_run(false) || set_in_header(HEADER_FIELD(programming), true))
		return -1;
	client.address = 0;
	client.loaded = false;
	return 0;
}

int pb_start_programming(int device)
{
	return call_end(call_begin(__func__, true) ?:
						     start_programming(device));
}

int pb_stop_programming(void)
{
	int err = call_begin(__func__, true);

	/* What a dead process has left half loaded stays unfit to start. */
	if (!err && client.address >= 0) {
		err = set_in_header(HEADER_FIELD(programming), false);
		client.address = -1;
		client.loaded = !err;
		arm();
	}
	return call_end(err);
}

/* What the board's data field is less than the count that it stands for */
static int count_offset(int op)
{
	if (op == LOOP)
		return 1;
	return op == LONG_DELAY ? 2 : 0;
}

static int check_fields(long long flags, int op, long long data)
{
	if (op == LOOP && !data)
		return call_fail("a LOOP needs a count of at least 1");
	if (op == LONG_DELAY && (data == 0 || data == 1))
		return call_fail("a LONG_DELAY needs a count of at least 2");
	if (flags & ~(long long)FLAGS_MASK)
		return call_fail("the flags 0x%llx are wider than 24 bits",
				 flags);
	if (op < CONTINUE || op > WAIT)
		return call_fail("there is no opcode %d on this board", op);
	if ((data - count_offset(op)) & ~(long long)DATA_MASK)
		return call_fail("the data %lld does not fit in 20 bits", data);
	return 0;
}

static int check_delay(double delay)
{
	if (!(client.clock_mhz > 0) || isinf(client.clock_mhz))
		call_fail("no clock: call pb_core_clock after pb_init");
	else if (!(delay >= SHORTEST_DELAY))
		call_fail("an instruction must last at least %d cycles, %g ns",
			  SHORTEST_DELAY + OVERHEAD_CYCLES,
			  (SHORTEST_DELAY + OVERHEAD_CYCLES) * 1000 /
				  client.clock_mhz);
	else
		return 0;
	return TOO_SHORT;
}

/* The vendor lets a long delay wrap, and a full memory overflow. */
static int append(long long flags, int op, long long data, double delay)
{
	struct memory_word word = {
		.flags = flags,
		.op = op,
		.data = data,
		.cycles = delay + OVERHEAD_CYCLES,
		.clock_mhz = client.clock_mhz,
	};
	int err = check_delay(delay) ?: check_fields(flags, op, data);

	if (err)
		return err;
	client.rounded_ns = word.cycles * 1000 / word.clock_mhz;
	if (client.rounded_ns * (op == LONG_DELAY ? data : 1) >
	    (double)SPECTROMETER_MAX_DURATION_NS)
		return call_fail("an instruction can last 36 years at most");
	if (client.address < 0)
		return call_fail("call pb_start_programming first");
	if (client.address == MEMORY_WORDS)
		return call_fail("the memory is full: it has %d instructions",
				 MEMORY_WORDS);
	if (memory_write_word(client.memory, client.address, &word))
		return memory_failed();
	return client.address++;
}

int pb_inst_pbonly64(long long flags, int inst, int inst_data, double length)
{
	double cycles;

	call_begin("pb_inst", false);
	cycles = length * (client.clock_mhz / 1000);
	return call_end(append(flags, inst, inst_data,
			       floor(cycles - OVERHEAD_CYCLES + 0.5)));
}

int pb_inst_pbonly(unsigned int flags, int inst, int inst_data, double length)
{
	return pb_inst_pbonly64(flags, inst, inst_data, length);
}

int pb_inst_direct(const int *flags, int inst, int inst_data, int delay)
{
	call_begin(__func__, false);
	if (!flags)
		return call_end(call_fail("pb_inst_direct: no flags"));
	return call_end(append(*flags, inst,
			       (long long)inst_data + count_offset(inst),
			       (unsigned int)delay));
}

int pb_4C_inst(int flags, double length)
{
	return pb_inst_pbonly64(flags, CONTINUE, 0, length);
}

int pb_4C_stop(void)
{
	call_begin(__func__, false);
	return call_end(append(0, STOP, 0, SHORTEST_DELAY));
}

double pb_get_rounded_value(void)
{
	double length;

	call_begin(__func__, false);
	length = client.rounded_ns;
	call_end(0);
	return length;
}

/* No length is ever shortened here, so there is nothing to bypass. */
void pb_bypass_FF_fix(int option)
{
	(void)option;
}

static int check_default_flags(unsigned int flags)
{
	struct spectrometer_backend_info backend;

	if (spectrometer_get_backend(client.dev, &backend))
		return call_refused(errno);
	if (flags == backend.config.idle)
		return 0;
	return call_fail(
		"the default flags are the idle word, 0x%llx, which only the administrator can set",
		backend.config.idle);
}

/* An armed run has been made with the old value. */
static int set_register(size_t field, uint32_t value)
{
	bool was_armed = disarm();
	int err = set_in_header(field, value);

	if (!err && was_armed)
		arm();
	return err;
}

static int write_register(unsigned int address, unsigned int value)
{
	switch (address) {
	case REG_SHORTPULSE_DISABLE:
		return set_register(HEADER_FIELD(no_short_pulses), value);
	case REG_START_ADDRESS:
		return set_register(HEADER_FIELD(start), value);
	case REG_DEFAULT_FLAGS:
	case USB_REG_DEFAULT_FLAGS:
		return check_default_flags(value);
	default:
		return call_fail("the spectrometer has no register 0x%x",
				 address);
	}
}

int pb_write_register(unsigned int address, unsigned int value)
{
	return call_end(call_begin(__func__, true) ?:
				write_register(address, value));
}
