package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"

	"github.com/urfave/cli/v2"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/decouple"
	"github.com/fcpd-go/fcpd/internal/plural"
	"github.com/fcpd-go/fcpd/model"
	"github.com/fcpd-go/fcpd/sim"
	"github.com/fcpd-go/fcpd/sim/report"
)

func budgetFlags(maxError *sim.Percent, maxParameters *int) []cli.Flag {
	return []cli.Flag{
		option("max-error", "`PERCENT` return the smallest model within this held-out error, or fail", maxError,
			parsePercent),
		option("max-parameters", "`N` return no larger model, or fail", maxParameters, whole(1)),
	}
}

// decoupling is the decouple command.
type decoupling struct {
	*invocation
	data              dataFlags
	report            reportFlags
	o                 decouple.Options
	branches          [2]int
	out, samples, csv string
}

func (s *invocation) decouple() *cli.Command {
	c := &decoupling{invocation: s}
	return s.define(command{
		name: "decouple", summary: "replace a model's function by a few univariate branches", most: 1,
		synopsis: "(MODEL --data FILE | MODEL --domain LO:HI | --samples FILE) -o MODEL",
		details: `F-CPD factors the function's Jacobians, a basis is fitted to the result, and two
refinements follow: on the function error, and with data on the simulation error.

Examples:
  fcpd decouple full.json --data rig.csv --branches 2 --degree 3 -o small.json
  fcpd decouple full.json --data rig.csv --branches 1-2 --basis spline --outside hold -o safe.json`,
		flags: c.flags(),
		run:   c.run,
	})
}

func (c *decoupling) flags() [][]cli.Flag {
	o := &c.o
	return [][]cli.Flag{c.data.flags(), outFlag(&c.out, "the model to write, which may replace MODEL"), {
		option("domain", "`LO:HI` take the points from this range, or from one for each argument between commas",
			&o.Domain, list(parseInterval)),
		option("samples", "`FILE` decouple the points, values and jacobians in a MAT or .npz file", &c.samples,
			parseText),
		option("branches", "`auto|N|A-B` the number of branches, or a range to scan (default auto)", &c.branches,
			or(auto, [2]int{}, func(text string) ([2]int, error) { return parseSpan(text, 1) })),
		choice("basis", "the family of the branches (default polynomial; for a network, the better)", &o.Basis,
			model.BasisPolynomial, model.BasisSpline),
		option("degree", "`auto|D` degree of a branch (default auto), or of a spline's pieces (default 3)",
			&o.Degree, or(auto, 0, whole(1))),
		option("knots", "`auto|N` inner knots of a spline (default auto)", &o.Knots, or(auto, 0, whole(1))),
		choice("outside", "how a branch goes on beyond its range (default auto)", &o.Outside, auto,
			model.OutsideExtend, model.OutsideLinear, model.OutsideHold),
		choice("linear", "the linear part stays beside the branches, or goes into them (default: "+
			"keep if the model is dynamic)", &o.Linear, decouple.LinearKeep, decouple.LinearAbsorb),
		toggle("sparse", "set to zero the parameters that the data hardly needs; a state-space model only loses idle inputs",
			&o.Sparse),
	}, budgetFlags(&o.MaxError, &o.MaxParameters), {
		choice("method", "the factorisation (default fcpd)", &o.Method, decouple.MethodFCPD,
			decouple.MethodImplicit, decouple.MethodCPD),
		option("lambda", "`auto|X` weight of the smoothness penalty (default auto)", &o.Lambda,
			or(auto, 0, parsePositive)),
		option("points", "`N` Jacobians in the tensor (default 400)", &o.Points, whole(1)),
		option("starts", "`N` random starts for each number of branches (default 8)", &o.Starts, whole(1)),
		refineFlag(&o.Refine, "F-CPD and a basis fit"),
	}, tuningFlags(&o.Tuning), c.report.flags(), csvFlag(&c.csv, "the scan"), c.data.layoutFlags()}
}

// completeOptions adds to the options what the flags have stored elsewhere.
func (c *decoupling) completeOptions() {
	c.o.MinBranches = c.branches[0]
	c.o.MaxBranches = c.branches[1]
	c.o.Seed = c.seed
}

func (c *decoupling) check(args []string) error {
	switch data, domain := c.data.paths != nil, c.o.Domain != nil; {
	case c.samples != "" && (len(args) > 0 || data || domain):
		return usage("--samples stands in place of MODEL, --data and --domain")
	case c.samples == "" && len(args) == 0:
		return usage("MODEL is missing")
	case c.samples == "" && data == domain:
		return usage("give either --data or --domain: the points to decouple at come from one of them")
	}
	c.protect(append([]string{c.samples}, c.data.paths...)...)
	if err := c.claimModel(c.out); err != nil {
		return err
	}
	c.protect(args...)
	return c.claimReport(&c.report, c.csv)
}

func (c *decoupling) run(ctx context.Context, args []string) error {
	if err := c.check(args); err != nil {
		return err
	}
	c.completeOptions()
	c.o.Progress = c.terminal.progress()
	given, data, res, err := c.compute(ctx, args)
	if budget, ok := errors.AsType[*decouple.BudgetError](err); ok && !c.json {
		c.warn(budget.Closest.Warnings...)
		return cmp.Or(present(c.invocation, budget, func(w io.Writer) { writeScan(w, budget.Closest, "closest") }), err)
	}
	if err == nil && res.Stop == sim.StopTimeLimit {
		c.warn("the time limit ended the search, so this is the best model so far")
	}
	if err == nil {
		err = c.save(ctx, c.out, &res.Result)
	}
	if err == nil {
		err = writeCSV(ctx, c.invocation, c.csv, scanRows(res.Scan))
	}
	if err == nil && c.report.wanted() {
		entries := []report.Entry{{Name: c.out, Model: res.Model, Decoupled: res}}
		if given != nil {
			entries = []report.Entry{{Name: args[0], Model: given}, entries[0]}
		}
		var r *report.Report
		r, err = report.New(ctx, data, report.Options{Title: "Decoupling", Findings: res.Findings,
			Options: sim.Options{Warmup: c.o.Warmup}}, entries...)
		if err == nil {
			err = c.writeReport(ctx, &c.report, r)
		}
	}
	if err != nil {
		return err
	}
	return present(c.invocation, struct {
		File string     `json:"file"`
		Kind model.Kind `json:"kind"`
		*decouple.Result
	}{c.out, res.Model.Kind, res}, func(w io.Writer) {
		fmt.Fprintf(w, "Wrote %s: %s, %s", c.out, describeBranches(res), plural.Parameters(res.Parameters))
		if given != nil {
			fmt.Fprintf(w, " in place of %d", given.Parameters())
		}
		fmt.Fprint(w, ".\n")
		if data == nil || !data.Measured() {
			fmt.Fprintf(w, "It follows what it came from to within %v, on points or rows that it was not fitted to.\n",
				res.HeldOutError)
		}
		fmt.Fprintln(w)
		writeStages(w, res)
		if len(res.Scan) > 1 {
			fmt.Fprintln(w)
			writeScan(w, res, "chosen")
		}
	})
}

func (c *decoupling) compute(ctx context.Context, args []string) (given *model.Model, data *datasets.Data,
	res *decouple.Result, err error) {
	if c.samples != "" {
		samples, err := interruptible(ctx, func() (*datasets.Samples, error) { return datasets.ReadSamples(c.samples) })
		if err == nil {
			res, err = decouple.Samples(ctx, samples, c.o)
		}
		return nil, nil, res, err
	}
	given, err = c.loadModel(ctx, args[0])
	if err == nil && c.data.paths != nil {
		c.data.nameAfter(given, true)
		data, err = c.readData(ctx, &c.data)
		if err == nil && !data.Measured() {
			c.warn("the data has no column for the model's outputs, so the model's own simulation stands for them; " +
				"-y names measured ones")
		}
	}
	if err == nil {
		res, err = decouple.Model(ctx, given, data, c.o)
	}
	return given, data, res, err
}

func describeBranches(res *decouple.Result) string {
	text := fmt.Sprintf("%s of degree %d", plural.Of(res.Branches, "branch", "branches"), res.Degree)
	if res.Basis == model.BasisSpline {
		text = fmt.Sprintf("%s with %d knots", plural.Of(res.Branches, "spline branch", "spline branches"), res.Knots)
	}
	return fmt.Sprintf("%s (outside: %s)", text, cmp.Or(res.Outside, model.OutsideExtend))
}

func writeStages(w io.Writer, res *decouple.Result) {
	names := map[sim.Refine]string{sim.RefineNone: "factorisation and basis fit",
		sim.RefineFunction: "refining the function", sim.RefineSimulation: "tuning the simulation"}
	rows := [][]string{{"error after", "function", "simulation"}}
	for _, stage := range res.Stages {
		row := []string{names[stage.Refine], "-", "-"}
		for i, e := range []*sim.Percent{stage.FunctionError, stage.SimulationError} {
			if e != nil {
				row[1+i] = e.String()
			}
		}
		rows = append(rows, row)
	}
	writeTable(w, rows)
}

func writeScan(w io.Writer, res *decouple.Result, mark string) {
	rows := [][]string{{"branches", "each", "parameters", "held-out error", ""}}
	for _, t := range res.Scan {
		row := []string{strconv.Itoa(t.Branches), fmt.Sprint("degree ", t.Degree), strconv.Itoa(t.Parameters),
			t.HeldOutError.String(), ""}
		if t.Knots > 0 {
			row[1] = plural.Of(t.Knots, "knot", "knots")
		}
		if t.Chosen {
			row[4] = mark
		}
		rows = append(rows, row)
	}
	writeTable(w, rows)
}
