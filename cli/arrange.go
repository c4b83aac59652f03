package cli

import (
	"fmt"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/fcpd-go/fcpd/internal/suggest"
)

// commandLine is the user's words, sorted. urfave/cli ignores a flag after an
// argument, so it gets the command, then the flags, then the arguments.
type commandLine struct {
	path             []string
	command          *cli.Command // nil before any is named
	flags, arguments []string
	help, version    bool
}

func (l *commandLine) name() string { return strings.Join(append([]string{"fcpd"}, l.path...), " ") }

func (l *commandLine) words() []string {
	return slices.Concat([]string{"fcpd"}, l.path, l.flags, []string{"--"}, l.arguments)
}

// below returns the commands that the next word may name.
func (l *commandLine) below(app *cli.App) []*cli.Command {
	if l.command == nil {
		return app.Commands
	}
	return l.command.Subcommands
}

func (l *commandLine) flag(name string) cli.Flag {
	if i := slices.IndexFunc(l.command.Flags, func(f cli.Flag) bool {
		return slices.Contains(f.Names(), name)
	}); i >= 0 {
		return l.command.Flags[i]
	}
	return nil
}

func commandNames(commands []*cli.Command) []string {
	var names []string
	for _, c := range commands {
		names = append(names, c.Name)
	}
	return names
}

func (l *commandLine) flagNames() []string {
	var names []string
	for _, f := range l.command.VisibleFlags() {
		names = append(names, "--"+f.Names()[0])
	}
	return append(names, "--help")
}

func isHelp(word string) bool { return word == "-h" || word == "--help" || word == "-help" }

// descend reads the words that name the command, and returns the rest.
func (l *commandLine) descend(app *cli.App, args []string) (rest []string, err error) {
	for ; len(args) > 0 && l.below(app) != nil; args = args[1:] {
		names := commandNames(l.below(app))
		switch word, i := args[0], slices.Index(names, args[0]); {
		case i >= 0:
			l.path, l.command = append(l.path, word), l.below(app)[i]
		case isHelp(word) || word == "help":
			l.help = true
		case word == "--version" || word == "-v" || word == "version":
			l.version = true
		case word == "--json" || word == "--quiet" || word == "-q":
			rest = append(rest, word)
		case strings.HasPrefix(word, "-"):
			return nil, usage(fmt.Sprintf("a command must come before %s: %s", word, strings.Join(names, ", ")))
		default:
			return nil, usage(fmt.Sprintf("there is no command %q%s; there are %s", word, suggest.Hint(word, names),
				strings.Join(names, ", ")))
		}
	}
	return append(rest, args...), nil
}

func (s *invocation) arrange(app *cli.App, args []string) (*commandLine, error) {
	l := &commandLine{help: len(args) == 0}
	args, err := l.descend(app, args)
	if err != nil || l.help || l.version {
		return l, err
	}
	if below := l.below(app); below != nil {
		return l, usage(fmt.Sprintf("%s needs one of these commands: %s", l.name(),
			strings.Join(commandNames(below), ", ")))
	}
	given := map[cli.Flag]string{}
	for i := 0; i < len(args); i++ {
		word := args[i]
		name, text, joined := strings.Cut(strings.TrimLeft(word, "-"), "=")
		f := l.flag(name)
		switch {
		case word == "--":
			l.arguments = append(l.arguments, args[i+1:]...)
			return l, nil
		case word == "-" || !strings.HasPrefix(word, "-"):
			l.arguments = append(l.arguments, word)
			continue
		case isHelp(word):
			l.help = true
			return l, nil
		case f == nil:
			return l, usage(fmt.Sprintf("%s has no flag %s%s", l.name(), word, suggest.Hint("--"+name, l.flagNames())))
		case joined:
		case valueOf(f) == nil:
			text = "true"
		case i+1 == len(args) || strings.HasPrefix(args[i+1], "--"):
			return l, usage(word + " needs a value")
		default:
			i++
			text = args[i]
		}
		if earlier, ok := given[f]; ok && earlier != text && valueOf(f) != nil && !valueOf(f).repeats {
			s.warn(fmt.Sprintf("--%s is given twice; %s counts, and %s does not", f.Names()[0], text, earlier))
		}
		given[f], l.flags = text, append(l.flags, "--"+f.Names()[0]+"="+text)
	}
	return l, nil
}
