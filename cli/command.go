package cli

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"
)

// command describes a command. Its flags store into what run reads.
type command struct {
	name, summary string
	// synopsis follows the name in the help, and details stands below it.
	synopsis, details string
	// least and most bound the number of arguments.
	least, most int
	flags       [][]cli.Flag
	run         func(ctx context.Context, args []string) error
}

// define adds the flags and the checks that all commands share.
func (s *invocation) define(c command) *cli.Command {
	seed := option("seed", "`N` the seed of every random draw (default 0)", &s.seed, parseSeed)
	seed.Hidden = !slices.Contains([]string{"demo", "reduce", "decouple", "generate"}, c.name)
	return &cli.Command{
		Name: c.name, Usage: c.summary, ArgsUsage: c.synopsis, Description: c.details, HideHelp: true,
		Flags: append(slices.Concat(c.flags...), seed,
			toggle("json", "print the result as JSON", &s.json),
			toggle("quiet,q", "show no progress", &s.terminal.quiet)),
		OnUsageError: func(_ *cli.Context, err error, _ bool) error {
			return usage(strings.NewReplacer(" for flag -", " for --", " for -", " for --").Replace(err.Error()))
		},
		Action: func(context *cli.Context) error {
			args := context.Args().Slice()
			switch {
			case len(args) < c.least:
				return usage(fmt.Sprintf("%s is missing", strings.Trim(strings.Fields(c.synopsis)[0], ".")))
			case len(args) > c.most:
				return usage(fmt.Sprintf("%q is one argument too many; a list has commas and no spaces, as in -u a,b",
					args[c.most]))
			}
			return c.run(context.Context, args)
		},
	}
}

// value is the target of a flag. urfave/cli's own typed flags read 010 as 8 and split text at commas.
type value struct {
	text    string
	store   func(text string) error
	repeats bool
	choices []string
}

func (v *value) String() string { return v.text }

func (v *value) Set(text string) error {
	v.text = text
	return v.store(text)
}

// option returns a flag with a value. names lists its name and its aliases, and
// the word between backquotes in help stands for the value.
func option[T any](names, help string, target *T, parse func(string) (T, error)) *cli.GenericFlag {
	all := strings.Split(names, ",")
	return &cli.GenericFlag{Name: all[0], Aliases: all[1:], Usage: help,
		Value: &value{store: func(text string) (err error) {
			*target, err = parse(text)
			return err
		}}}
}

// repeated returns a flag whose values add up.
func repeated[T any](name, help string, target *[]T, parse func(string) (T, error)) *cli.GenericFlag {
	f := option(name, help, target, func(text string) ([]T, error) {
		v, err := parse(text)
		return append(*target, v), err
	})
	valueOf(f).repeats = true
	return f
}

// choice returns a flag that takes one of a few words, in any case. The word auto stores the zero value.
func choice[T ~string](name, help string, target *T, choices ...T) *cli.GenericFlag {
	var words []string
	for _, c := range choices {
		words = append(words, string(c))
	}
	f := option(name, "`"+strings.Join(words, "|")+"` "+help, target, func(text string) (T, error) {
		word, err := parseWord(text, words)
		return T(strings.TrimPrefix(word, auto)), err
	})
	valueOf(f).choices = words
	return f
}

func toggle(names, help string, target *bool) cli.Flag {
	all := strings.Split(names, ",")
	return &cli.BoolFlag{Name: all[0], Aliases: all[1:], Usage: help, Destination: target}
}

// valueOf returns nil for a toggle.
func valueOf(f cli.Flag) *value {
	if g, ok := f.(*cli.GenericFlag); ok {
		return g.Value.(*value)
	}
	return nil
}
