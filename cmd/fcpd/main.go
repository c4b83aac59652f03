// Command fcpd identifies nonlinear models from data and reduces them to a few
// univariate branches. Run "fcpd help" for its commands.
package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"github.com/fcpd-go/fcpd/cli"
)

func main() {
	if os.Getenv("GOGC") == "" {
		go paceCollector()
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second Ctrl-C does not wait
	os.Exit(cli.Run(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}
