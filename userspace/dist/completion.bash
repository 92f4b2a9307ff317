# SPDX-License-Identifier: GPL-2.0 OR MIT
# shellcheck shell=bash
#
# Completion for the spectrometer's commands. Commands and options are read
# from --help, so they are always those of the installed release.

# Offer the words on standard input that begin as the present one does.
_spectrometer_offer() {
	local word

	while read -r word; do
		[[ -n $word && $word = "$cur"* ]] && COMPREPLY+=("$word")
	done
}

_spectrometer_words() {
	_spectrometer_offer < <(printf '%s\n' "$@")
}

_spectrometer_commands() {
	"${words[0]}" --help 2>/dev/null | sed -n 's/^  \([a-z][a-z-]*\) .*/\1/p'
}

# Complete an option's value. Fails if the last word was no such option.
_spectrometer_value() {
	local value

	value=$(grep -oE -m1 -e "${prev}[ =][A-Za-z|.]+" <<<"$help" | head -1)
	value=${value:${#prev}+1}
	case $value in
	*'|'*) _spectrometer_offer <<<"${value//|/$'\n'}" ;;
	*FILE* | OUT*) _filedir ;;
	DIR*) _filedir -d ;;
	KIND) _spectrometer_words users projects conf pb symbols ;;
	USER) _spectrometer_offer < <(compgen -u) ;;
	[A-Z][A-Z]*) ;;
	*) [ "$split" = true ] ;;
	esac
}

_spectrometer_argument() {
	case $command:$cword in
	help:2) _spectrometer_offer < <(_spectrometer_commands) ;;
	handover:* | projects:*) _spectrometer_offer < <(compgen -u) ;;
	cond:2) _spectrometer_words stop pause cancel ;;
	cond:*) _spectrometer_words scan experiment 1 2 3 4 ;;
	*) [[ ! ${help%%$'\n\n'*} =~ FILE|PROGRAM ]] || _filedir ;;
	esac
}

_spectrometer() {
	local cur prev words cword split command='' help i

	_init_completion -s || return
	if [ "${1##*/}" = spectrometer ]; then
		if [ "$cword" = 1 ]; then
			_spectrometer_offer < <(_spectrometer_commands)
			_spectrometer_words help --help --version
			return
		fi
		command=${words[1]//[^a-z-]/}
	fi
	for ((i = 1; i < cword; i++)); do
		if [[ $command = session && ${words[i]} = -- ]]; then
			_command_offset $((i + 1))
			return
		fi
	done

	help=$("${words[0]}" ${command:+"$command"} --help 2>/dev/null)
	if [[ $prev = --[a-z]* ]] && _spectrometer_value; then
		return
	elif [[ $cur = -* ]]; then
		_spectrometer_offer < <(grep -oE -e '--[a-z][a-z-]*' <<<"$help --help --version" |
			sort -u)
	else
		_spectrometer_argument
	fi
}

complete -F _spectrometer spectrometer spectrometerd gain_ownership owners stop \
	abort Man
