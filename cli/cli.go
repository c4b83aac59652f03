// Package cli is the fcpd command line: flags in, library calls, text out.
package cli

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"
	"runtime/debug"

	"github.com/urfave/cli/v2"
)

// The exit statuses.
const (
	exitDone        = 0
	exitFailed      = 1
	exitUsage       = 2
	exitInterrupted = 130
)

// release is the version of a build that carries none of its own.
const release = "v0.2.0"

// usageError is a fault in the command line itself.
type usageError struct{ error }

func usage(text string) error { return usageError{errors.New(text)} }

// Run runs one command, without the program's name in args, and returns the exit status:
// 0 if done, 1 if failed, 2 for wrong usage, and 130 if ctx ended.
func Run(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	s := &invocation{stdin: stdin, stdout: bufio.NewWriter(stdout), terminal: newTerminal(stderr)}
	app := s.app()
	line, err := s.arrange(app, args)
	switch {
	case err != nil:
	case line.version:
		fmt.Fprintf(s.stdout, "fcpd %s (%s, %s/%s)\n", version(), runtime.Version(), runtime.GOOS, runtime.GOARCH)
	case line.help:
		writeHelp(s.stdout, app, line)
	default:
		err = app.RunContext(ctx, line.words())
	}
	s.terminal.endProgress()
	if flushErr := s.stdout.Flush(); err == nil && flushErr != nil {
		err = fmt.Errorf("cannot write the result: %w", flushErr)
	}
	_, wrongUsage := errors.AsType[usageError](err)
	switch {
	case err == nil:
		return exitDone
	case ctx.Err() != nil:
		s.terminal.say("interrupted", "no file is left half written")
		return exitInterrupted
	case wrongUsage:
		s.terminal.say("error", fmt.Sprintf("%v\nRun '%s --help' for usage.", err, line.name()))
		return exitUsage
	}
	s.terminal.say("error", err.Error())
	return exitFailed
}

func (s *invocation) app() *cli.App {
	return &cli.App{
		Name: "fcpd", HideHelp: true, HideVersion: true, Writer: s.stdout, ErrWriter: io.Discard,
		ExitErrHandler: func(*cli.Context, error) {}, // Run decides the status
		Commands: []*cli.Command{
			s.demo(), s.reduce(),
			{Name: "fit", Usage: "identify a polynomial model from data", HideHelp: true,
				Subcommands: []*cli.Command{s.fitNARX(), s.fitStateSpace()}},
			s.decouple(), s.tune(), s.simulate(), s.compare(), s.linearize(), s.show(), s.importModel(), s.export(),
			s.generate(), s.completion(),
		},
	}
}

func version() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "(devel)" {
		return cmp.Or(info.Main.Version, release)
	}
	return release
}
