package cli

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/model"
	"github.com/fcpd-go/fcpd/sim"
)

func (s *invocation) show() *cli.Command {
	var d dataFlags
	var tuning sim.Tuning
	digits := 6
	return s.define(command{
		name: "show", summary: "print a model's equations, or a data file's columns", synopsis: "FILE", least: 1,
		most: 1,
		details: `With --digits 0, what is printed for a model reads back through fcpd import.
With --data, the record that the model was fitted to, its parameters get standard errors.

Examples:
  fcpd show small.json
  fcpd show rig.csv`,
		flags: [][]cli.Flag{{option("digits", "`N` significant digits; 0 or full prints all (default 6)", &digits,
			or("full", 0, whole(0)))},
			d.flags(), {warmupFlag(&tuning.Warmup)}, d.layoutFlags()},
		run: func(ctx context.Context, args []string) error {
			path := args[0]
			isModel, err := open(ctx, s, path, func() (bool, error) {
				return isModelFile(path), nil
			}, func(r io.Reader) (bool, error) { return startsAsJSON(r), nil })
			if err != nil {
				return err
			}
			if !isModel && d.paths != nil {
				return usage("--data goes with a model, and " + path + " is none")
			}
			if !isModel {
				return s.showData(ctx, path, d.Options)
			}
			m, err := s.loadModel(ctx, path)
			if err != nil {
				return err
			}
			u, err := s.uncertainty(ctx, m, &d, tuning)
			if err != nil {
				return err
			}
			return s.showModel(path, m, u, digits)
		},
	})
}

// isModelFile looks into regular files only, since a look would use a pipe up.
func isModelFile(path string) bool {
	named := strings.HasSuffix(strings.TrimSuffix(strings.ToLower(path), ".gz"), ".json")
	if info, err := os.Stat(path); named || err != nil || !info.Mode().IsRegular() {
		return named
	}
	f, err := os.Open(path)
	if err != nil {
		return false
	}
	defer f.Close()
	return startsAsJSON(f)
}

func startsAsJSON(r io.Reader) bool {
	head, _ := io.ReadAll(io.LimitReader(r, 256)) // the reader that follows reports a fault
	return bytes.HasPrefix(bytes.TrimLeft(head, "\ufeff \t\r\n"), []byte("{"))
}

// uncertainty is nil without data.
func (s *invocation) uncertainty(ctx context.Context, m *model.Model, d *dataFlags, o sim.Tuning) (*sim.Uncertainty,
	error) {
	if d.paths == nil {
		return nil, nil
	}
	d.nameAfter(m, false)
	data, err := s.readData(ctx, d)
	if err != nil {
		return nil, err
	}
	u, err := sim.EstimateUncertainty(ctx, m, data, o)
	if err == nil {
		s.warn(u.Warnings...)
	}
	return u, err
}

func (s *invocation) showModel(path string, m *model.Model, u *sim.Uncertainty, digits int) error {
	return present(s, struct {
		saved
		Bounded   bool         `json:"bounded"`
		Poles     [][2]float64 `json:"poles"`
		Modes     []model.Mode `json:"modes"`
		Equations []string     `json:"equations"`
		Model     *model.Model `json:"model"`
		*sim.Uncertainty
	}{savedAs(path, m), m.Bounded(), pairs(m.Poles()), m.Modes(), m.Equations(digits), m, u}, func(w io.Writer) {
		fmt.Fprint(w, m.Text(digits))
		if u != nil {
			writeEstimates(w, u.Estimates)
		}
	})
}

func writeEstimates(w io.Writer, estimates []sim.Estimate) {
	rows := [][]string{{"parameter", "value", "standard error"}}
	for _, e := range estimates {
		rows = append(rows, []string{e.Name, fmt.Sprintf("%.6g", e.Value), fmt.Sprintf("%.2g", e.StandardError)})
	}
	fmt.Fprintln(w)
	writeTable(w, rows)
	fmt.Fprintln(w, "These cover the noise in the record, and not a wrong structure.")
}

func (s *invocation) showData(ctx context.Context, path string, o datasets.Options) error {
	sum, err := open(ctx, s, path, func() (*datasets.Summary, error) { return datasets.Inspect(path, o) },
		func(r io.Reader) (*datasets.Summary, error) { return datasets.InspectFrom(r, streamName, o) })
	if err != nil {
		return err
	}
	s.warn(sum.Warnings...)
	return present(s, sum, func(w io.Writer) {
		fmt.Fprintf(w, "read as:      %s\nrows:         %d\n", sum.Format, sum.Rows)
		if sum.SampleTime > 0 {
			fmt.Fprintf(w, "sample time:  %g s\n", sum.SampleTime)
		}
		for _, other := range sum.Others {
			fmt.Fprintf(w, "not a signal: %s\n", other)
		}
		rows := [][]string{{"column", "name", "unit", "numbers", "missing", "min", "max"}}
		for i, c := range sum.Columns {
			row := []string{strconv.Itoa(i + 1), c.Name, c.Unit, strconv.Itoa(c.Numbers), strconv.Itoa(c.Missing), "-",
				"-"}
			if c.Numbers > 0 {
				row[5], row[6] = fmt.Sprintf("%.6g", c.Min), fmt.Sprintf("%.6g", c.Max)
			}
			rows = append(rows, row)
		}
		fmt.Fprintln(w)
		writeTable(w, rows)
	})
}
