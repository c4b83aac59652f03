package cli

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"text/tabwriter"
)

// invocation is the state of one run.
type invocation struct {
	stdin    io.Reader
	stdout   *bufio.Writer // it keeps the first error for Run
	terminal *terminal

	json bool
	seed uint64

	piped    []byte // standard input, once it has been read
	warnings []string
	read     []os.FileInfo // files that no output may replace
	claimed  []string
	// stdoutTaken is set if a file goes to standard output, which leaves no room for a summary.
	stdoutTaken bool
}

// warn prints each warning once, and keeps it for the JSON result.
func (s *invocation) warn(warnings ...string) {
	for _, w := range warnings {
		if !slices.Contains(s.warnings, w) {
			s.warnings = append(s.warnings, w)
			s.terminal.say("warning", w)
		}
	}
}

// present prints a result: as JSON if that was asked for, and otherwise through text.
func present[T any](s *invocation, result T, text func(w io.Writer)) error {
	s.terminal.endProgress()
	switch {
	case s.stdoutTaken:
	case s.json:
		e := json.NewEncoder(s.stdout)
		e.SetIndent("", "  ")
		e.SetEscapeHTML(false)
		return e.Encode(result)
	default:
		var b strings.Builder
		text(&b)
		fmt.Fprint(s.stdout, printable(b.String()))
	}
	return nil
}

// writeTable aligns rows of cells.
func writeTable(w io.Writer, rows [][]string) {
	var b strings.Builder
	t := tabwriter.NewWriter(&b, 0, 0, 3, ' ', 0)
	for _, row := range rows {
		for _, cell := range row {
			fmt.Fprint(t, strings.ReplaceAll(printable(cell), "\n", " "), "\t")
		}
		fmt.Fprintln(t)
	}
	_ = t.Flush() // a strings.Builder does not fail
	for line := range strings.Lines(b.String()) {
		fmt.Fprintln(w, strings.TrimRight(line, " \n"))
	}
}
