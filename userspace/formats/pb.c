// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "formats/pb.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "formats/flaw.h"
#include "formats/pb_fields.h"
#include "formats/pb_names.h"

#define LETTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
#define NO_LOOP UINT32_MAX

enum field {
	PATTERN,
	TIME,
	OPCODE,
	DATA,
	NR_FIELDS
};

struct parser {
	struct text *text;
	struct pb *pb;
	struct pb_names names;
	/* The label that each JSR and BRANCH names */
	const char **targets;
	/* The innermost open LOOP. Until it is closed, its target is the next. */
	uint32_t open_loop;
	bool label_pending;
};

static int define_label(struct parser *parser, const char *name)
{
	struct pb_name *label;

	if (!strspn(name, LETTERS) || strpbrk(name, ",="))
		return text_error(
			parser->text,
			"'%s' is not a label: a label is one word that starts with a letter",
			name);
	label = pb_names_define(&parser->names, name);
	if (!label)
		return -ENOMEM;
	if (label->line)
		text_warning(
			parser->text,
			"the label '%s' is also on line %u; the last one counts",
			name, label->line);
	label->index = parser->pb->count;
	label->line = parser->text->line;
	parser->label_pending = true;
	return 0;
}

static int assign_variable(struct parser *parser, char *value)
{
	const char *name = strsep(&value, "=");
	struct pb_name *variable;

	if (!name[1] || strchr(name, ',') || !*value || strpbrk(value, ",="))
		return text_error(
			parser->text,
			"an assignment is $NAME = VALUE, alone on its line");
	if (*value == '$')
		return text_error(
			parser->text,
			"'%s' cannot be assigned from another variable", name);
	variable = pb_names_define(&parser->names, name);
	if (!variable)
		return -ENOMEM;
	variable->value = value;
	return 0;
}

static int split_fields(struct parser *parser, char *rest, const char **fields)
{
	for (size_t i = 0; rest; i++) {
		const struct pb_name *variable;

		if (i == NR_FIELDS)
			return text_error(
				parser->text,
				"too many commas for PATTERN, TIME, OPCODE, DATA");
		fields[i] = strsep(&rest, ",");
		if (!*fields[i])
			return text_error(
				parser->text,
				"a field is empty: look for a stray comma");
		if (*fields[i] != '$')
			continue;
		variable = pb_names_find(&parser->names, fields[i]);
		if (!variable)
			return pb_names_report_unknown(&parser->names,
						       parser->text, fields[i]);
		fields[i] = variable->value;
	}
	return 0;
}

static int close_loop(struct parser *parser, struct spectrometer_state *state)
{
	struct spectrometer_state *loop;

	if (parser->open_loop == NO_LOOP)
		return text_error(parser->text,
				  "END_LOOP has no LOOP before it");
	loop = &parser->pb->states[parser->open_loop];
	state->op = SPECTROMETER_OP_END_LOOP;
	state->target = parser->open_loop;
	parser->open_loop = loop->target;
	loop->target = 0;
	return 0;
}

static int lengthen(struct parser *parser, struct spectrometer_state *state,
		    const char *data)
{
	uint32_t times;
	int error = pb_parse_count(parser->text, data, PB_LONG_DELAY, &times);

	if (!error && __builtin_mul_overflow(state->duration_ns, times,
					     &state->duration_ns))
		return text_error(
			parser->text, "the LONG_DELAY is too long: %s",
			FLAW_TEXT(SPM_FLAW_DURATION, state, &any_backend));
	return error;
}

static int apply_opcode(struct parser *parser, uint32_t index,
			enum pb_opcode opcode, const char *data)
{
	struct spectrometer_state *state = &parser->pb->states[index];

	switch (opcode) {
	case PB_STOP:
		*state = (struct spectrometer_state){
			.op = SPECTROMETER_OP_END
		};
		return 0;
	case PB_LOOP:
		state->op = SPECTROMETER_OP_LOOP;
		state->target = parser->open_loop;
		parser->open_loop = index;
		return pb_parse_count(parser->text, data, opcode,
				      &state->count);
	case PB_END_LOOP:
		return close_loop(parser, state);
	case PB_JSR:
	case PB_BRANCH:
		if (!data || !strspn(data, LETTERS))
			return text_error(parser->text,
					  "%s needs a label to go to",
					  opcode == PB_JSR ? "JSR" : "BRANCH");
		state->op = opcode == PB_JSR ? SPECTROMETER_OP_CALL :
					       SPECTROMETER_OP_JUMP;
		parser->targets[index] = data;
		return 0;
	case PB_RTS:
		state->op = SPECTROMETER_OP_RETURN;
		return 0;
	case PB_LONG_DELAY:
		return lengthen(parser, state, data);
	case PB_WAIT:
		state->flags = SPECTROMETER_STATE_WAIT;
		return 0;
	default:
		return 0;
	}
}

static int add_state(struct parser *parser, uint32_t *index)
{
	struct pb *pb = parser->pb;

	if (pb->count == SPECTROMETER_MAX_STORED) {
		text_error(
			parser->text,
			"too many instructions: the limit is %d, the final STOP included",
			SPECTROMETER_MAX_STORED);
		return -E2BIG;
	}
	*index = pb->count++;
	pb->source_lines[*index] = parser->text->line;
	parser->label_pending = false;
	return 0;
}

static int parse_instruction(struct parser *parser, char *line)
{
	const char *fields[NR_FIELDS] = { 0 };
	enum pb_opcode opcode = PB_CONTINUE;
	struct text *text = parser->text;
	uint64_t outputs = 0, ns = 0;
	uint32_t index;
	int error;

	error = add_state(parser, &index);
	if (error)
		return error;
	if (!strcasecmp(line, "STOP"))
		return apply_opcode(parser, index, PB_STOP, NULL);

	if (split_fields(parser, line, fields))
		return -EINVAL;
	if (!fields[TIME])
		return text_error(
			text,
			"expected PATTERN, TIME[, OPCODE[, DATA]], not '%s'",
			line);
	error = pb_parse_pattern(text, fields[PATTERN], &outputs) ?:
			pb_parse_time(text, fields[TIME], &ns);
	if (fields[OPCODE] && pb_parse_opcode(text, fields[OPCODE], &opcode))
		return -EINVAL;
	if (!error && !ns && opcode != PB_STOP)
		error = text_error(text,
				   "the time '%s' is zero or less than 1 ns",
				   fields[TIME]);

	/* Even a bad line opens or closes its loop, to spare a false report. */
	parser->pb->states[index].outputs = outputs;
	parser->pb->states[index].duration_ns = ns;
	return apply_opcode(parser, index, opcode, fields[DATA]) ?: error;
}

static void drop_comment_and_blanks(struct text *text, char *line)
{
	char *out = line;

	for (; *line && *line != '/'; line++)
		if (*line != ' ')
			*out++ = *line;
	if (*line && line[1] != '/')
		text_warning(text,
			     "a single '/' starts a comment: '%s' is ignored",
			     line);
	*out = '\0';
}

static int parse_line(struct parser *parser, char *line)
{
	drop_comment_and_blanks(parser->text, line);
	if (*line == '#' || *line == ';')
		return text_error(parser->text,
				  "a comment in a .pb file starts with //");
	while (strchr(line, ':')) {
		int error = define_label(parser, strsep(&line, ":"));

		if (error)
			return error;
	}
	if (*line == '$' && strchr(line, '='))
		return assign_variable(parser, line);
	return *line ? parse_instruction(parser, line) : 0;
}

static bool has_too_many_errors(const struct text *text)
{
	return text->errors >= DIAGNOSTICS_KEPT;
}

/* A program that would run off its last line completes there. */
static int add_ending(struct parser *parser)
{
	struct pb *pb = parser->pb;
	uint8_t op = pb->states[pb->count - 1].op;
	uint32_t index;

	if (!parser->label_pending &&
	    (op == SPECTROMETER_OP_END || op == SPECTROMETER_OP_JUMP ||
	     op == SPECTROMETER_OP_RETURN))
		return 0;
	return add_state(parser, &index) ?:
		       apply_opcode(parser, index, PB_STOP, NULL);
}

static void link_states(struct parser *parser)
{
	struct text *text = parser->text;
	struct pb *pb = parser->pb;

	if (parser->open_loop != NO_LOOP) {
		text->line = pb->source_lines[parser->open_loop];
		text_error(text, "this LOOP has no END_LOOP");
	}
	for (uint32_t i = 0; i < pb->count && !has_too_many_errors(text); i++) {
		const struct pb_name *label;

		if (!parser->targets[i])
			continue;
		text->line = pb->source_lines[i];
		label = pb_names_find(&parser->names, parser->targets[i]);
		if (label)
			pb->states[i].target = label->index;
		else
			pb_names_report_unknown(&parser->names, parser->text,
						parser->targets[i]);
	}
}

static int parse_text(struct parser *parser)
{
	struct text *text = parser->text;
	char *line;

	while (!has_too_many_errors(text) && (line = text_next_line(text))) {
		int error = parse_line(parser, line);

		if (error && error != -EINVAL)
			return error;
	}
	if (text->errors)
		return -EINVAL;
	if (!parser->pb->count) {
		text->line = 1;
		return text_error(text, "the file has no instructions");
	}
	if (!add_ending(parser))
		link_states(parser);
	return text->errors ? -EINVAL : 0;
}

int pb_parse(struct pb *pb, struct text *text)
{
	struct parser parser = { .text = text, .pb = pb, .open_loop = NO_LOOP };
	int error = -ENOMEM;

	*pb = (struct pb){
		.states = calloc(SPECTROMETER_MAX_STORED, sizeof(*pb->states)),
		.source_lines = calloc(SPECTROMETER_MAX_STORED,
				       sizeof(*pb->source_lines)),
	};
	parser.targets =
		calloc(SPECTROMETER_MAX_STORED, sizeof(*parser.targets));
	if (pb->states && pb->source_lines && parser.targets)
		error = parse_text(&parser);
	pb_names_free(&parser.names);
	free(parser.targets);

	if (error == -ENOMEM)
		diagnose(text->diagnostics, SEVERITY_ERROR, text->name, 0,
			 "out of memory");
	else if (error)
		error = -EINVAL;
	else
		error = pb_check(pb, text->name, &any_backend,
				 text->diagnostics);
	if (error)
		pb_free(pb);
	return error;
}

int pb_read(struct pb *pb, const char *path, struct diagnostics *diagnostics)
{
	struct text text;
	int error;

	*pb = (struct pb){ 0 };
	error = text_open(&text, path, 0, diagnostics) ?: pb_parse(pb, &text);
	text_close(&text);
	return error;
}

void pb_free(struct pb *pb)
{
	free(pb->states);
	free(pb->source_lines);
	*pb = (struct pb){ 0 };
}
