// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Usage: bench [NAME...]. Runs the named benchmarks, or all of them. */
#include <string.h>

#include "bench.h"

static const struct benchmark {
	const char *name;
	void (*run)(void);
} benchmarks[] = {
	{ "calls", bench_calls },	    { "programmer", bench_programmer },
	{ "waits", bench_waits },	    { "gpio", bench_gpio },
	{ "bystanders", bench_bystanders }, { "memory", bench_memory },
	{ "crowds", bench_crowds },	    { NULL, NULL },
};

static const struct benchmark *find(const char *name)
{
	for (const struct benchmark *each = benchmarks; each->name; each++)
		if (!strcmp(name, each->name))
			return each;
	errx(2, "no benchmark is called %s", name);
}

int main(int argc, char **argv)
{
	set_stage();
	print_heading();
	for (int i = 1; i < argc; i++)
		find(argv[i])->run();
	if (argc == 1)
		for (const struct benchmark *all = benchmarks; all->name; all++)
			all->run();
	return 0;
}
