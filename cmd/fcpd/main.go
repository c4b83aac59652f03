// Command fcpd identifies nonlinear models from data and reduces them to a few
// univariate branches. Run "fcpd help" for its commands.
package main

import (
	"context"
	"os"
	"os/signal"
	"runtime"
	"runtime/debug"
	"syscall"

	"github.com/fcpd-go/fcpd/cli"
)

func main() {
	ballast := paceCollector()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second Ctrl-C does not wait
	status := cli.Run(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr)
	runtime.KeepAlive(ballast)
	os.Exit(status)
}

// paceCollector lets garbage grow to 64 MB plus a quarter of the live memory, unless the user has set GOGC.
// A fit keeps little and allocates much, so by default the collector would run every few milliseconds, while a
// large model would take twice the memory that it needs. The ballast counts as live, but its pages are never touched.
func paceCollector() (ballast []byte) {
	const leastGarbage, percent = 64 << 20, 25
	if os.Getenv("GOGC") != "" {
		return nil
	}
	debug.SetGCPercent(percent)
	return make([]byte, leastGarbage*100/percent)
}
