// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * The inline calls of <spectrometer/client.h>, as symbols for other languages.
 * Such a caller's structure is as old as its binding, so each size here is that
 * of the release which first had the symbol, for good. Later fields are reached
 * with spectrometer_call() and spectrometer_read_status().
 */
#include <spectrometer/client.h>

/* In C, the name itself is taken by the inline function. */
#define EXPORTED(name)                                       \
	typeof(spectrometer_##name) exported_##name __asm__( \
		"spectrometer_" #name)

#define RESIZED(request, size) \
	(((request) & ~IOCSIZE_MASK) | (size) << IOCSIZE_SHIFT)

#define EXPORT_STATUS(name, type, offset, size)                  \
	EXPORTED(name);                                          \
	void exported_##name(const struct spectrometer *dev,     \
			     struct spectrometer_##type *to)     \
	{                                                        \
		spectrometer_read_status(dev, to, offset, size); \
	}

#define EXPORT_CALL(name, call, pointer, size)                          \
	EXPORTED(name);                                                 \
	int exported_##name(struct spectrometer *dev, pointer argument) \
	{                                                               \
		return spectrometer_call(                               \
			dev, RESIZED(SPECTROMETER_IOC_##call, size),    \
			(void *)argument);                              \
	}

EXPORT_STATUS(get_status, status, 0, 1304)
EXPORT_STATUS(get_owner, owner, offsetof(struct spectrometer_status, owner), 72)
EXPORT_CALL(get_caller, GET_CALLER, struct spectrometer_caller *, 16)
EXPORT_CALL(get_backend, GET_BACKEND, struct spectrometer_backend_info *, 864)
EXPORT_CALL(get_tag, GET_TAG, struct spectrometer_tag *, 1040)
EXPORT_CALL(acquire, ACQUIRE, const struct spectrometer_claim *, 184)
EXPORT_CALL(set_session, SET_SESSION, const struct spectrometer_session *, 24)
EXPORT_CALL(run_begin, RUN_BEGIN, const struct spectrometer_begin *, 280)
EXPORT_CALL(run_get_info, RUN_INFO, struct spectrometer_run_info *, 408)
EXPORT_CALL(set_policy, SET_POLICY, const struct spectrometer_policy *, 88)
EXPORT_CALL(set_backend, SET_BACKEND,
	    const struct spectrometer_backend_config *, 744)
EXPORT_CALL(player_attach, PLAYER_ATTACH, const struct spectrometer_abilities *,
	    120)
EXPORT_CALL(player_order, PLAYER_ORDER, struct spectrometer_order *, 56)
EXPORT_CALL(player_fetch, PLAYER_FETCH, const struct spectrometer_fetch *, 32)
EXPORT_CALL(player_report, PLAYER_REPORT, const struct spectrometer_report *,
	    256)
EXPORT_CALL(get_protection, GET_PROTECTION, struct spectrometer_protection *,
	    1616)
EXPORT_CALL(set_protection, SET_PROTECTION,
	    const struct spectrometer_protection *, 1616)
EXPORT_CALL(set_inhibit, INHIBIT, const struct spectrometer_inhibit *, 152)
EXPORT_CALL(run_get_breach, RUN_BREACH, struct spectrometer_breach *, 88)
