package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/fcpd-go/fcpd/model"
	"github.com/fcpd-go/fcpd/sim"
	"github.com/fcpd-go/fcpd/sim/report"
)

// comparison is the compare command.
type comparison struct {
	*invocation
	data   dataFlags
	report reportFlags
	o      sim.Options
	csv    string
}

func (s *invocation) compare() *cli.Command {
	c := &comparison{invocation: s}
	return s.define(command{
		name: "compare", summary: "simulate models on data and score them side by side",
		synopsis: "MODEL... --data FILE", least: 1, most: math.MaxInt,
		details: `Each model is scored against the data and against the first model. One that diverges
is marked; the command fails only if all do.

Example:
  fcpd compare full.json small.json --data rig.csv --rows 1001- --report report.html`,
		flags: [][]cli.Flag{c.data.flags(), simulationFlags(&c.o), c.report.flags(), csvFlag(&c.csv, "scores"),
			c.data.layoutFlags()},
		run: c.run,
	})
}

// nameColumns reads every input that a model names, unless columns are given to map onto them in order.
func (c *comparison) nameColumns(entries []report.Entry) error {
	first := entries[0]
	c.o.ByName = c.data.Inputs == nil
	for _, e := range entries {
		if c.data.Outputs == nil && !slices.Equal(e.Model.Outputs, first.Model.Outputs) {
			return fmt.Errorf("%s has the outputs %q and %s has %q; -y maps columns onto both, in order", first.Name,
				first.Model.Outputs, e.Name, e.Model.Outputs)
		}
		for _, name := range e.Model.Inputs {
			if c.o.ByName && !slices.Contains(c.data.Inputs, name) {
				c.data.Inputs = append(c.data.Inputs, name)
			}
		}
	}
	c.data.nameAfter(first.Model, len(entries) > 1)
	return nil
}

func (c *comparison) run(ctx context.Context, args []string) error {
	c.protect(slices.Concat(args, c.data.paths)...)
	if err := c.claimReport(&c.report, c.csv); err != nil {
		return err
	}
	var entries []report.Entry
	for _, path := range args {
		m, err := c.loadModel(ctx, path)
		if err != nil {
			return err
		}
		entries = append(entries, report.Entry{Name: path, Model: m})
	}
	if err := c.nameColumns(entries); err != nil {
		return err
	}
	scores, err := c.score(ctx, entries)
	if err != nil {
		return err
	}
	all := c.collect(entries, scores)
	if err := writeCSV(ctx, c.invocation, c.csv, scoreRows(entries[0].Model.Outputs, all)); err != nil {
		return err
	}
	err = present(c.invocation, struct {
		Models   []scored `json:"models"`
		Warnings []string `json:"warnings,omitempty"`
	}{all, c.warnings}, func(w io.Writer) { writeScores(w, entries[0].Model.Outputs, all) })
	if err == nil && !slices.ContainsFunc(scores, func(s sim.Score) bool { return s.Divergence == nil }) {
		return errors.New("every model diverged")
	}
	return err
}

func (c *comparison) score(ctx context.Context, entries []report.Entry) ([]sim.Score, error) {
	data, err := c.readData(ctx, &c.data)
	if err != nil {
		return nil, err
	}
	if !data.Measured() {
		c.warn("the data has no column for the models' outputs, so they are scored against the first only; " +
			"-y names measured ones")
	}
	if c.report.wanted() {
		r, err := report.New(ctx, data, report.Options{Options: c.o}, entries...)
		if err != nil {
			return nil, err
		}
		return r.Scores, c.writeReport(ctx, &c.report, r)
	}
	models := make([]*model.Model, len(entries))
	for i, e := range entries {
		models[i] = e.Model
	}
	return sim.Compare(ctx, data, c.o, models...)
}
