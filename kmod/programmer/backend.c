// SPDX-License-Identifier: GPL-2.0
/* The table of back ends. */
#include <linux/kernel.h>
#include <linux/string.h>

#include "backend.h"

/* It has no hardware: the player keeps time, and the trace has its edges. */
static const struct spm_backend_ops simulator_ops = {
	.abilities = {
		.lines = U64_MAX,
		.shortest_ns = 1,
		.features = SPM_CAN_EVERYTHING,
		.name = "simulator",
	},
};

/* The player declares its abilities when it attaches. */
static const struct spm_backend_ops external_ops = {
	.abilities = { .name = "external" },
	.external = true,
};

static const struct spm_backend_ops *const backends[] = {
	[SPECTROMETER_BACKEND_SIMULATOR] = &simulator_ops,
	[SPECTROMETER_BACKEND_GPIO] = &spm_gpio_ops,
	[SPECTROMETER_BACKEND_EXTERNAL] = &external_ops,
};

const struct spm_backend_ops *
spm_backend_find(const struct spectrometer_backend_config *config)
{
	const struct spm_backend_ops *ops;

	if (config->kind >= ARRAY_SIZE(backends) || config->reserved)
		return NULL;
	ops = backends[config->kind];
	if (ops->check)
		return ops->check(config) ? ops : NULL;
	return memchr_inv(&config->gpio, 0, sizeof(config->gpio)) ? NULL : ops;
}
