/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * libspectrometer: words for the module's numbers, and numbers from text. These
 * calls need no device, and print nothing.
 *
 * A word is what JSON, the records and the journal hold, and it never changes.
 * A text is meant for a sentence, and a later release may improve it.
 *
 * Return: a constant string; "unknown" for a number from a later module.
 * Errors: none.
 * Threads: any number may call it at once.
 */
#ifndef SPECTROMETER_WORDS_H
#define SPECTROMETER_WORDS_H

#include <stdint.h>

#include <spectrometer/spectrometer.h>

#ifdef __cplusplus
extern "C" {
#endif

/**
 * spectrometer_programmer_word() - the programmer's state, such as "paused"
 * @state: enum spectrometer_programmer; loading and ending count as "running"
 */
const char *spectrometer_programmer_word(unsigned int state);

/**
 * spectrometer_programmer_text() - the state, to follow "the programmer is"
 * @state: enum spectrometer_programmer
 */
const char *spectrometer_programmer_text(unsigned int state);

/**
 * spectrometer_result_word() - how a run ended, such as "halted" or "error"
 * @result: enum spectrometer_result
 */
const char *spectrometer_result_word(unsigned int result);

/**
 * spectrometer_result_text() - how a run ended, to follow "the run"
 * @result: enum spectrometer_result
 */
const char *spectrometer_result_text(unsigned int result);

/**
 * spectrometer_cause_word() - why a run ended, such as "died"
 * @cause: enum spectrometer_cause
 */
const char *spectrometer_cause_word(unsigned int cause);

/**
 * spectrometer_cause_text() - why a run ended, such as "its process died"
 * @cause: enum spectrometer_cause
 */
const char *spectrometer_cause_text(unsigned int cause);

/**
 * spectrometer_request_word() - what is asked of a run: "stop" or "pause"
 * @request: enum spectrometer_request
 */
const char *spectrometer_request_word(unsigned int request);

/**
 * spectrometer_ending_word() - how an ownership ended, such as "revoked"
 * @ending: enum spectrometer_ending
 */
const char *spectrometer_ending_word(unsigned int ending);

/**
 * spectrometer_resource_word() - what a project limits, such as "max-holders"
 * @resource: enum spectrometer_resource
 */
const char *spectrometer_resource_word(unsigned int resource);

/**
 * spectrometer_action_word() - what happens at such a limit, such as "deny"
 * @action: enum spectrometer_action
 */
const char *spectrometer_action_word(unsigned int action);

/**
 * spectrometer_call_word() - the call that an event names, such as "abort"
 * @number: the call's _IOC_NR
 */
const char *spectrometer_call_word(unsigned int number);

/**
 * spectrometer_error_text() - what the module means by an errno
 * @error: such as EBUSY, which gives "another user owns the instrument"
 *
 * Return: a constant string, or strerror()'s for an errno that means the usual.
 */
const char *spectrometer_error_text(int error);

/**
 * spectrometer_parse_time() - read a time, as the commands do
 * @text: such as "1.5 ms", "2e-6 s" or "1h 30m"; a bare number is seconds
 * @ns: set to the time, exactly
 * @why: NULL, or set to a constant string that says what is wrong with @text
 *
 * Return: 0, or -1 with errno set.
 * Errors: EINVAL if @text is no time, or no whole number of nanoseconds.
 */
int spectrometer_parse_time(const char *text, uint64_t *ns, const char **why);

/**
 * spectrometer_parse_frequency() - read a frequency, as the configuration does
 * @text: a number and Hz, kHz, MHz or GHz, such as "62.5 MHz"
 * @hz: set to the frequency, exactly
 * @why: NULL, or set to a constant string that says what is wrong with @text
 *
 * Return: 0, or -1 with errno set.
 * Errors: EINVAL if @text is no frequency, or no whole number of hertz.
 */
int spectrometer_parse_frequency(const char *text, uint64_t *hz,
				 const char **why);

#ifdef __cplusplus
}
#endif

#endif
