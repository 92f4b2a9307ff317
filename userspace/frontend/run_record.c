// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "frontend/run_record.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/replace_file.h"
#include "formats/conf.h"
#include "formats/symbols.h"
#include "frontend/explain.h"
#include "frontend/snapshot.h"
#include "program/files.h"

#define FORMAT "spectrometer-run"
/* It rises only when a key is removed, or changes its meaning. */
#define FORMAT_VERSION 1

#define put json_object_set_new

/* A link is written through, and a later chdir() makes no difference. */
static int resolve(char out[PATH_MAX], const char *path)
{
	char folder[PATH_MAX] = "";

	if (realpath(path, out))
		return 0;
	if (errno != ENOENT || !*path ||
	    (*path != '/' && !getcwd(folder, sizeof(folder))))
		return errno;
	if (snprintf(out, PATH_MAX, "%s%s%s", folder, *folder ? "/" : "",
		     path) >= PATH_MAX)
		return ENAMETOOLONG;
	return 0;
}

/* Makes a file as replace_file() will, which also shows a new file's mode. */
static int try_folder(struct run_record *record)
{
	char trial[PATH_MAX + 16];
	struct stat made = { 0 };
	int fd, error = 0;

	snprintf(trial, sizeof(trial), "%s.%06x", record->path, gettid());
	fd = open(trial, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
	if (fd < 0)
		return errno;
	if (write(fd, "\n", 1) < 0 || fstat(fd, &made))
		error = errno;
	record->mode = made.st_mode & ACCESSPERMS;
	close(fd);
	unlink(trial);
	return error;
}

/* In a folder such as /tmp, only its owner may replace a file. */
static bool is_pinned(const char *path, const struct stat *file)
{
	char *folder = strndup(path, strrchr(path, '/') - path + 1);
	uid_t self = geteuid();
	struct stat above;
	bool pinned = folder && !stat(folder, &above) &&
		      above.st_mode & S_ISVTX && self && self != above.st_uid &&
		      self != file->st_uid;

	free(folder);
	return pinned;
}

/* Returns NULL, or why it cannot be written. */
static const char *try_path(struct run_record *record, const char *path)
{
	int error = resolve(record->path, path);
	struct stat old;
	bool exists = !error && !lstat(record->path, &old);

	if (exists && !S_ISREG(old.st_mode))
		return "it is not a regular file";
	if (exists &&
	    (access(record->path, W_OK) || is_pinned(record->path, &old)))
		return strerror(EACCES);
	error = error ?: try_folder(record);
	if (exists)
		record->mode = old.st_mode & ACCESSPERMS;
	return error ? strerror(error) : NULL;
}

int run_record_prepare(struct run_record *record, const char *path,
		       const char *trace, struct message *message)
{
	const char *cause;
	struct stat file;

	/* A pipe has been read already. */
	if (!record->digest[0] && record->program &&
	    !stat(record->program, &file) && S_ISREG(file.st_mode))
		SHA256File(record->program, record->digest);
	if (!path)
		return 0;
	if ((record->program && file_is_same(path, record->program)) ||
	    (trace && file_is_same(path, trace)) ||
	    file_is_same(path, SYMBOLS_FILE))
		return message_set(
			message, STATUS_USAGE,
			"%s is the program, its symbols or its trace; name another file for the record",
			path);
	cause = try_path(record, path);
	if (!cause)
		return 0;
	return message_set(message, STATUS_FAILED, "cannot write %s: %s", path,
			   cause);
}

json_t *rule_value(const struct spectrometer_rule *rule)
{
	json_int_t line = rule->line, other = rule->other;

	switch (rule->kind) {
	case SPECTROMETER_RULE_MAX_ON:
		return json_pack("{sssIsI}", "kind", "max-on", "line", line,
				 "on_ns", rule->on_ns);
	case SPECTROMETER_RULE_MAX_DUTY:
		return json_pack("{sssIsIsI}", "kind", "max-duty", "line", line,
				 "on_ns", rule->on_ns, "window_ns",
				 rule->window_ns);
	case SPECTROMETER_RULE_NEEDS:
		return json_pack("{sssIsIsIsI}", "kind", "needs", "line", line,
				 "other", other, "before_ns", rule->before_ns,
				 "after_ns", rule->after_ns);
	case SPECTROMETER_RULE_EXCLUDES:
		return json_pack("{sssIsIsI}", "kind", "excludes", "line", line,
				 "other", other, "apart_ns", rule->apart_ns);
	default:
		return json_null();
	}
}

static json_t *max_on_value(unsigned int line, uint64_t ns)
{
	return rule_value(&(struct spectrometer_rule){
		.kind = SPECTROMETER_RULE_MAX_ON, .line = line, .on_ns = ns });
}

static json_t *rules_value(struct spectrometer *dev,
			   const struct spectrometer_backend_config *config)
{
	struct spectrometer_protection protection;
	json_t *rules = json_array();

	for (unsigned int line = 0; line < SPECTROMETER_MAX_LINES; line++)
		if (config->max_on_ns[line])
			json_array_append_new(
				rules,
				max_on_value(line, config->max_on_ns[line]));
	rules_in_force(dev, &protection);
	for (uint32_t i = 0; i < protection.nr_rules; i++)
		json_array_append_new(rules, rule_value(&protection.rules[i]));
	return rules;
}

static void put_instrument(json_t *object, struct spectrometer *dev)
{
	struct spectrometer_backend_info backend = { 0 };
	json_t *lines = json_object();
	struct conf conf;

	spectrometer_get_backend(dev, &backend);
	conf_load(&conf, NULL);
	for (unsigned int line = 0; line < SPECTROMETER_MAX_LINES; line++)
		if (conf.line_names[line][0])
			put(lines, conf.line_names[line], json_integer(line));
	conf_free(&conf);
	put(object, "backend", text_value(backend.abilities.name));
	put(object, "idle", json_sprintf("0x%llx", backend.config.idle));
	put(object, "lines", lines);
	put(object, "rules", rules_value(dev, &backend.config));
}

static json_t *now_value(void)
{
	return time_value(wall_clock_ns());
}

static json_t *new_run(struct spectrometer *dev)
{
	struct spectrometer_status status;
	const struct spectrometer_owner *owner = &status.owner;
	struct spectrometer_caller caller = { .uid = getuid() };
	json_t *run = json_object();
	bool ours;

	spectrometer_get_status(dev, &status);
	spectrometer_get_caller(dev, &caller);
	ours = owner->uid == caller.uid;
	put(run, "user", user_value(caller.uid));
	put(run, "uid", json_integer(caller.uid));
	put(run, "project",
	    ours && owner->project != SPECTROMETER_NO_PROJECT ?
		    text_value(PROJECT_NAME(owner->project)) :
		    json_null());
	put(run, "session", only_if(ours, handle_value(owner->session)));
	put(run, "note", only_if(ours, text_value(status.note)));
	put(run, "began", now_value());
	return run;
}

void run_record_begin(struct run_record *record, struct spectrometer *dev,
		      const char *name)
{
	json_t *last = record->object, *object = json_object();
	json_t *earlier = json_incref(json_object_get(last, "earlier_runs"));
	struct utsname host;

	json_array_append(earlier, json_object_get(last, "run"));
	json_decref(last);
	record->object = object;

	uname(&host);
	put(object, "format", json_string(FORMAT));
	put(object, "version", json_integer(FORMAT_VERSION));
	put(object, "release", json_string(VERSION));
	put(object, "host", text_value(host.nodename));
	put(object, "program",
	    json_pack("{soso}", "name", text_value(name), "sha256",
		      text_value(record->digest)));
	put(object, "parameters", json_object());
	put_instrument(object, dev);
	put(object, "run", new_run(dev));
	put(object, "earlier_runs", earlier ?: json_array());
}

static json_t *broken_rule_value(const struct spectrometer_run_info *run,
				 const struct spectrometer_breach *breach)
{
	if (run->cause == SPECTROMETER_CAUSE_ON_TIME)
		return max_on_value(run->line, run->limit_ns);
	return only_if(run->cause == SPECTROMETER_CAUSE_RULE,
		       rule_value(&breach->rule));
}

static void put_ending(json_t *object, const struct spectrometer_run_info *run)
{
	uint64_t started = wall_clock_ns() - ns_since(run->started_ns);

	put(object, "started", only_if(run->started_ns, time_value(started)));
	put(object, "ended",
	    run->started_ns ? time_value(started + run->elapsed_ns) :
			      now_value());
	put(object, "id", number_or_null(run->id));
	put(object, "scans", json_integer(run->scans));
	put(object, "expected_scans", number_or_null(run->expected_scans));
	put(object, "experiments", json_integer(run->experiments));
	put(object, "pauses", json_integer(run->pauses));
	put(object, "played_ns", json_integer(run->played_ns));
	put(object, "elapsed_ns", json_integer(run->elapsed_ns));
	put(object, "worst_late_ns", json_integer(run->worst_late_ns));
	put(object, "result",
	    json_string(spectrometer_result_word(run->result)));
	put(object, "ended_by",
	    only_if(run->result != SPECTROMETER_RESULT_COMPLETED,
		    user_value(run->ended_by)));
	put(object, "cause",
	    only_if(run->cause,
		    json_string(spectrometer_cause_word(run->cause))));
}

static int save(const struct run_record *record)
{
	/* With all 17 digits, 5 us would read 5.0000000000000004e-6. */
	char *text =
		json_dumps(record->object, JSON_INDENT(2) | JSON_ENSURE_ASCII |
						   JSON_REAL_PRECISION(15));
	struct iovec parts[] = { { text, text ? strlen(text) : 0 },
				 { "\n", 1 } };
	int error = text ? 0 : ENOMEM;

	if (text && replace_file(record->path, record->mode, parts, 2))
		error = errno;
	free(text);
	return error;
}

int run_record_end(struct run_record *record,
		   const struct spectrometer_run_info *run,
		   const struct spectrometer_breach *breach, const char *words)
{
	json_t *object = json_object_get(record->object, "run");

	if (!object)
		return ENOMEM;
	put_ending(object, run);
	put(object, "broken_rule", broken_rule_value(run, breach));
	put(object, "message", text_value(words));
	if (record->parameters)
		put(record->object, "parameters", record->parameters());
	/* If nothing was played, the old file still goes with the user's data. */
	if (run->cause == SPECTROMETER_CAUSE_BETWEEN_RUNS &&
	    !json_array_size(json_object_get(record->object, "earlier_runs")))
		return 0;
	return record->path[0] ? save(record) : 0;
}

json_t *parameter_value(const char *text, json_t *value)
{
	return json_pack("{soso}", "text",
			 *text ? text_value(text) : json_string(""), "value",
			 value);
}
