package cli

import (
	"fmt"
	"io"
	"os"
	"strings"
	"time"
	"unicode"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/fcpd-go/fcpd/sim"
)

// terminal writes to standard error. Progress and colour appear only where a person is watching.
type terminal struct {
	w                         io.Writer
	interactive, color, quiet bool
	bar                       *progressbar.ProgressBar
}

func newTerminal(w io.Writer) *terminal {
	f, ok := w.(*os.File)
	interactive := ok && term.IsTerminal(int(f.Fd())) && os.Getenv("TERM") != "dumb"
	return &terminal{w: w, interactive: interactive, color: interactive && os.Getenv("NO_COLOR") == "" &&
		os.Getenv("TERM") != ""}
}

// printable keeps a name from a file from sending commands to the terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\n' {
			return ' '
		}
		return r
	}, text)
}

func (t *terminal) say(level, text string) {
	t.endProgress()
	if t.color {
		level = "\x1b[1;" + map[bool]string{true: "31", false: "33"}[level == "error"] + "m" + level + "\x1b[0m"
	}
	fmt.Fprintf(t.w, "%s: %s\n", level, printable(text))
}

// progress returns the callback for a long call, or nil. A bar that cannot be drawn is no reason to stop.
func (t *terminal) progress() func(sim.Progress) {
	if !t.interactive || t.quiet {
		return nil
	}
	return func(p sim.Progress) {
		if t.bar == nil {
			t.bar = progressbar.NewOptions(-1, progressbar.OptionSetWriter(t.w), progressbar.OptionSpinnerType(9),
				progressbar.OptionSetSpinnerChangeInterval(0), progressbar.OptionThrottle(100*time.Millisecond),
				progressbar.OptionClearOnFinish())
		}
		if p.Error > 0 {
			p.Stage += fmt.Sprintf(", best %v", p.Error)
		}
		t.bar.Describe(fmt.Sprintf("%.64s", p.Stage))
		_ = t.bar.Add(1)
	}
}

func (t *terminal) endProgress() {
	if t.bar != nil {
		_ = t.bar.Finish()
		t.bar = nil
	}
}
