package cli

import (
	"context"
	"fmt"
	"math"
	"strings"

	"github.com/urfave/cli/v2"
)

// Each script passes the words so far to "fcpd completion words", and falls back on file names.
var shells, scripts = []string{"bash", "zsh", "fish"}, map[string]string{
	"bash": `_fcpd() {
  COMPREPLY=($("${COMP_WORDS[0]}" completion words -- "${COMP_WORDS[@]:1:COMP_CWORD}" 2>/dev/null))
}
complete -o default -F _fcpd fcpd
`,
	"zsh": `_fcpd() {
  local -a found
  found=(${(f)"$("${words[1]}" completion words -- "${(@)words[2,CURRENT]}" 2>/dev/null)"})
  if (( ${#found} )); then compadd -a found; else _files; fi
}
(( $+functions[compdef] )) || { autoload -Uz compinit && compinit -i; }
compdef _fcpd fcpd
`,
	"fish": `function __fcpd_words
  set -l words (commandline -opc)
  set -l current (commandline -ct)
  set -e words[1]
  fcpd completion words -- $words "$current" 2>/dev/null; or __fish_complete_path "$current"
end
complete -c fcpd -f -a '(__fcpd_words)'
`,
}

func (s *invocation) completion() *cli.Command {
	return s.define(command{
		name: "completion", summary: "print a script that completes commands and flags in a shell", synopsis: "SHELL",
		least: 1, most: math.MaxInt,
		details: `SHELL is bash, zsh or fish. Put one of these in the shell's start-up file:
  source <(fcpd completion bash)
  source <(fcpd completion zsh)
  fcpd completion fish | source`,
		run: func(_ context.Context, args []string) error {
			if args[0] == "words" && len(args) > 1 {
				return s.complete(args[1:len(args)-1], args[len(args)-1])
			}
			shell, err := parseWord(strings.Join(args, " "), shells)
			if err != nil {
				return usage(fmt.Sprintf("there is no script for %q: %v", strings.Join(args, " "), err))
			}
			fmt.Fprint(s.stdout, scripts[shell])
			return nil
		},
	})
}

// complete prints the words that go on from before and start with prefix. It fails if there is none.
func (s *invocation) complete(before []string, prefix string) error {
	// Bash passes --to=ma as three words, and completes the last. The others pass one.
	var flag string
	switch name, value, joined := strings.Cut(prefix, "="); {
	case prefix == "=":
		prefix = ""
	case len(before) > 0 && before[len(before)-1] == "=":
		before = before[:len(before)-1]
	case joined && strings.HasPrefix(name, "-"):
		before, flag, prefix = append(before, name), name+"=", value
	}
	app, l := (&invocation{terminal: s.terminal}).app(), new(commandLine)
	rest, err := l.descend(app, before)
	if err != nil {
		return err
	}
	var last cli.Flag
	if n := len(rest); n > 0 && l.command != nil && strings.HasPrefix(rest[n-1], "-") {
		last = l.flag(strings.TrimLeft(rest[n-1], "-"))
	}
	var words []string
	switch {
	case l.below(app) != nil:
		words = commandNames(l.below(app))
	case valueOf(last) != nil:
		words = valueOf(last).choices
	case strings.HasPrefix(prefix, "-"):
		words = l.flagNames()
	default:
		words = map[string][]string{"generate": systems, "completion": shells}[l.command.Name]
	}
	err = fmt.Errorf("no word starts with %q", prefix)
	for _, word := range words {
		if strings.HasPrefix(word, prefix) {
			_, err = fmt.Fprintln(s.stdout, flag+word)
		}
	}
	return err
}
