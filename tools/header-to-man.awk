# SPDX-License-Identifier: GPL-2.0 OR MIT
#
# Usage: awk -v name=FUNCTION -v version=VERSION -v date=DATE \
#            -f header-to-man.awk HEADER
#
# Prints a function's manual page, made from its comment in a public header.
# What that comment leaves out (an @argument, Return:, Errors: or Threads:) is
# taken from the comment at the top of the header.

# Adds a line of a comment to the part that it belongs to.
function take(parts, line) {
	sub(/^ \* ?/, "", line)
	if (match(line, /^(@[a-z_]+|Return|Errors|Threads): /)) {
		part = substr(line, 1, RLENGTH - 2)
		line = substr(line, RLENGTH + 1)
	} else if (line == "") {
		part = "text"
		line = parts[part] == "" || parts[part] ~ /PP\n$/ ? "" : ".PP"
	}
	if (line != "")
		parts[part] = parts[part] line "\n"
}

function put(text) {
	sub(/\.PP\n$/, "", text)
	gsub(/@[a-z_]+/, "\\fI&\\fP", text)
	gsub(/@/, "", text)
	gsub(/ -1/, " \\-1", text)
	printf "%s", text
}

function section(heading, key,    text) {
	text = key in own ? own[key] : shared[key]
	print ".SH " heading
	put(toupper(substr(text, 1, 1)) substr(text, 2))
}

FNR == 3 { reading = "top"; part = "title" }
$2 == name "()" && $3 == "-" {
	summary = substr($0, index($0, " - ") + 3)
	reading = "own"
	part = "text"
	next
}
/^ \*\// { reading = reading == "own" ? "prototype" : ""; next }
reading == "top" { take(shared, $0) }
reading == "own" { take(own, $0) }
reading == "prototype" {
	prototype = prototype " " $0
	if (/\);?$/)
		exit
}

END {
	gsub(/[ \t]+/, " ", prototype)
	gsub(/^ (static inline )?|;$/, "", prototype)
	sub(/\( /, "(", prototype)
	header = FILENAME
	sub(/.*include\//, "", header)

	print ".TH " toupper(name) " 3 " date " \"spectrometer " version "\""
	print ".SH NAME\n" name " \\- " summary
	print ".SH SYNOPSIS\n.B #include <" header ">\n.PP\n.B " prototype ";"
	print ".SH DESCRIPTION"
	put(toupper(substr(summary, 1, 1)) substr(summary, 2) ".\n" own["text"])
	for (rest = prototype; match(rest, /[a-z_]+[,)]/);
	     rest = substr(rest, after)) {
		after = RSTART + RLENGTH
		key = "@" substr(rest, RSTART, RLENGTH - 1)
		if (key == "@void")
			continue
		if (!(key in own) && !(key in shared)) {
			print name ": " key " is not described" >"/dev/stderr"
			exit 1
		}
		put(".TP\n" key "\n" (key in own ? own[key] : shared[key]))
	}
	section("RETURN VALUE", "Return")
	section("ERRORS", "Errors")
	section("THREADS", "Threads")
	sub(/\.PP\nThe following holds.*/, "", shared["text"])
	put(".SH NOTES\n" shared["text"])
	print ".SH SEE ALSO\n.BR libspectrometer (3)"
}
