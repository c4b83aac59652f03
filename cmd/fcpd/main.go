// Command fcpd identifies nonlinear models from data and reduces them to a few
// univariate branches. Run "fcpd help" for its commands.
package main

import (
	"context"
	"os"
	"os/signal"
	"runtime"
	"syscall"

	"github.com/fcpd-go/fcpd/cli"
)

func main() {
	// The ballast counts as live memory, though its pages are never touched. A fit keeps little and allocates much,
	// so the collector would otherwise run every few milliseconds.
	ballast := make([]byte, 48<<20)
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second Ctrl-C does not wait
	status := cli.Run(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr)
	runtime.KeepAlive(ballast)
	os.Exit(status)
}
