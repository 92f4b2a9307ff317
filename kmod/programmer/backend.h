/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SPM_BACKEND_H
#define SPM_BACKEND_H

#include <linux/types.h>

#include "../sequence/sequence.h"

struct device;

/* How hardware reaches the instrument. The calls come in process context. */
struct spm_backend_host {
	struct device *device;
	/*
	 * The hardware has shown that it can tell the levels of its outputs;
	 * not all can. It is remembered for as long as the configuration is.
	 */
	bool reads_back;
	void (*triggered)(struct spm_backend_host *host);
	/* The hardware is going away. */
	void (*lost)(struct spm_backend_host *host);
	/* The interlock is active (1), is not (0), or gives this error. */
	void (*sensed)(struct spm_backend_host *host, int level);
};

/**
 * struct spm_backend_ops - one kind of back end; every operation may sleep
 * @abilities: what it can play; @open may narrow them
 * @external: a process plays the runs, not the module's thread
 * @check: optional: whether the configuration is well formed
 * @open: optional: takes the hardware, with its outputs idle. Returns what the
 *	other operations are passed, or an ERR_PTR().
 * @close: undoes @open, and leaves the outputs idle
 * @drive: sets the outputs. Without it, recording an edge is playing it.
 * @confirm: comes with @drive; returns 0 if the outputs really are idle
 */
struct spm_backend_ops {
	struct spectrometer_abilities abilities;
	bool external;
	bool (*check)(const struct spectrometer_backend_config *config);
	void *(*open)(const struct spectrometer_backend_config *config,
		      struct spm_backend_host *host,
		      struct spectrometer_abilities *abilities);
	void (*close)(void *hardware);
	int (*drive)(void *hardware, u64 outputs);
	int (*confirm)(void *hardware);
};

/**
 * struct spm_backend - the back end in use
 * @ops: its kind
 * @config: as the administrator gave it
 * @abilities: what it can play
 * @error: 0, or why it refuses runs
 */
struct spm_backend {
	const struct spm_backend_ops *ops;
	struct spectrometer_backend_config config;
	struct spectrometer_abilities abilities;
	int error;
};

extern const struct spm_backend_ops spm_gpio_ops;

/* Returns the configuration's kind, or NULL if it is malformed. */
const struct spm_backend_ops *
spm_backend_find(const struct spectrometer_backend_config *config);

#endif
