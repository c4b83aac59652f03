package cli

import (
	"fmt"
	"io"
	"strings"

	"github.com/urfave/cli/v2"
)

const introduction = `fcpd identifies nonlinear models from data, and reduces them to a few
univariate branches with the filtered CPD.

Start with
  fcpd demo
  fcpd reduce --data rig.csv -u force -y position --dir result

`

func writeHelp(w io.Writer, app *cli.App, l *commandLine) {
	if l.command == nil {
		fmt.Fprint(w, introduction)
	}
	if below := l.below(app); below != nil {
		fmt.Fprintf(w, "Usage: %s COMMAND [ARGUMENTS] [FLAGS]\n\nCommands:\n", l.name())
		for _, c := range below {
			fmt.Fprintf(w, "  %-12s%s\n", c.Name, c.Usage)
		}
		fmt.Fprintf(w, "\n'%s COMMAND --help' shows flags and examples, and 'fcpd --version' the version.\n", l.name())
		return
	}
	fmt.Fprintf(w, "%s: %s\n\nUsage: %[1]s %[3]s\n\n%s\n\nFlags:\n", l.name(), l.command.Usage, l.command.ArgsUsage,
		l.command.Description)
	for _, f := range l.command.VisibleFlags() {
		writeFlag(w, f)
	}
}

// writeFlag writes the names and the value in one column, and the wrapped help in a second.
func writeFlag(w io.Writer, f cli.Flag) {
	const column, width = 28, 90
	help, line := f.(cli.DocGenerationFlag).GetUsage(), "      --"+f.Names()[0]
	if len(f.Names()) > 1 {
		line = "  -" + f.Names()[1] + ", --" + f.Names()[0]
	}
	if parts := strings.SplitN(help, "`", 3); len(parts) == 3 {
		line, help = line+" "+parts[1], parts[0]+parts[1]+parts[2]
		if parts[0] == "" {
			help = parts[2]
		}
	}
	if len(line) >= column {
		fmt.Fprintln(w, line)
		line = ""
	}
	for _, word := range strings.Fields(help) {
		if len(line)+len(word) >= width {
			fmt.Fprintln(w, line)
			line = ""
		}
		line = fmt.Sprintf("%-*s %s", column, line, word)
	}
	fmt.Fprintln(w, line)
}
