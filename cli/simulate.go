package cli

import (
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/model"
	"github.com/fcpd-go/fcpd/sim"
	"github.com/fcpd-go/fcpd/sim/report"
)

// simulation is the simulate command.
type simulation struct {
	*invocation
	data   dataFlags
	o      sim.Options
	out    string
	states bool
}

func (s *invocation) simulate() *cli.Command {
	c := &simulation{invocation: s}
	return s.define(command{
		name: "simulate", summary: "write a model's response to the inputs in a file",
		synopsis: "MODEL --data FILE [-o CSV]", least: 1, most: 1,
		details: `The CSV has the model's output names and one row for each data row. Measured outputs
set the initial state during the warm-up; without them the model starts from zero.

Example:
  fcpd simulate small.json --data rig.csv -o simulated.csv`,
		flags: [][]cli.Flag{c.data.flags(), outFlag(&c.out, "the CSV to write (default -)"),
			{toggle("states", "write the states of a state-space model too", &c.states)}, simulationFlags(&c.o),
			c.data.layoutFlags()},
		run: c.run,
	})
}

func (c *simulation) run(ctx context.Context, args []string) error {
	if err := c.claimText(&c.out, slices.Concat(args, c.data.paths)...); err != nil {
		return err
	}
	m, err := c.loadModel(ctx, args[0])
	if err != nil {
		return err
	}
	if c.states && m.States == 0 {
		return fmt.Errorf("--states needs a state-space model, and %s is a %s model", args[0], m.Kind)
	}
	c.data.nameAfter(m, true)
	c.data.ShortOutputs = !c.o.OneStep && c.o.Horizon == 0
	data, err := c.readData(ctx, &c.data)
	if err != nil {
		return err
	}
	if e := data.Experiments[0]; e.Unmeasured > 0 {
		c.warn(fmt.Sprintf("%s: the measured outputs end at row %d, so the simulation is not scored", e.Name,
			e.Row(e.Len()-e.Unmeasured-1)))
	}
	scores, err := sim.Compare(ctx, data, c.o, m)
	if err != nil {
		return err
	}
	if d := scores[0].Divergence; d != nil {
		c.warn(scores[0].Warnings...)
		return d
	}
	return c.finish(ctx, m, c.collect([]report.Entry{{Name: args[0], Model: m}}, scores)[0])
}

func (c *simulation) finish(ctx context.Context, m *model.Model, score scored) error {
	table := datasets.Data{Outputs: m.Outputs}
	if c.states {
		table.Outputs = slices.Concat(m.Outputs, m.StateNames())
	}
	for _, run := range score.Simulation.Runs {
		table.Experiments = append(table.Experiments,
			datasets.Experiment{Y: slices.Concat(run.Y, run.X)[:len(table.Outputs)]})
	}
	score.Warnings = c.warnings
	result := struct {
		scored
		Columns []signal `json:"columns,omitempty"`
	}{scored: score}
	if c.out == "" {
		result.Columns = signals(&table)
	} else if err := c.write(ctx, c.out, table.Write); err != nil {
		return err
	}
	return present(c.invocation, result, func(w io.Writer) {
		fmt.Fprintf(w, "Wrote %s.\n", c.out)
		if score.Data != nil {
			writeScores(w, m.Outputs, []scored{score})
		}
	})
}

// signal is a column of a CSV, for a JSON result that stands in place of the file.
type signal struct {
	Name   string    `json:"name"`
	Values []float64 `json:"values"`
}

func signals(d *datasets.Data) []signal {
	var all []signal
	for i, name := range slices.Concat(d.Inputs, d.Outputs) {
		all = append(all, signal{Name: name})
		for _, e := range d.Experiments {
			all[i].Values = append(all[i].Values, slices.Concat(e.U, e.Y)[i]...)
		}
	}
	return all
}
