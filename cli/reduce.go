package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/decouple"
	"github.com/fcpd-go/fcpd/decouple/reduce"
	"github.com/fcpd-go/fcpd/internal/plural"
	"github.com/fcpd-go/fcpd/model"
	"github.com/fcpd-go/fcpd/sim"
	"github.com/fcpd-go/fcpd/sim/report"
)

// The files that reduce writes.
const (
	linearFile    = "linear.json"
	coupledFile   = "coupled.json"
	decoupledFile = "decoupled.json"
	reportFile    = "report.html"
	// These have names of their own, so that they replace no finished result.
	interruptedFile        = "interrupted.json"
	interruptedCoupledFile = "interrupted-coupled.json"
)

// reduction is the reduce command.
type reduction struct {
	*invocation
	data, test      dataFlags
	report          reportFlags
	o               reduce.Options
	tuning          sim.Tuning
	dir, title, csv string
}

func (s *invocation) reduce() *cli.Command {
	c := &reduction{invocation: s, title: "Model reduction"}
	return s.define(command{
		name: "reduce", summary: "go from a record to a small model, with nothing to tune",
		synopsis: "--data FILE -u COLS -y COLS --dir DIR",
		details: `It chooses the kind, dead times, lags or order, branches and basis on held-out stretches
of the rows, and writes linear.json, coupled.json, decoupled.json and report.html. Where
nothing nonlinear beats the linear model, decoupled.json is that. Test rows decide nothing.

Examples:
  fcpd reduce --data rig.csv -u force -y position --dir result
  fcpd reduce --data rig.csv -u force -y position --test-rows 1501- --kind narx --dir result`,
		flags: [][]cli.Flag{c.data.flags(), {
			option("dir", "`DIR` the folder to write to", &c.dir, parseText),
			repeated("test", "`FILE` score the models on this file; may be repeated", &c.test.paths, parseText),
			option("test-rows", "`A-B` score on these rows of --test, or else of --data, "+
				"where training then takes the rows before them or after them", &c.test.Rows, parseRows),
			option("test-inputs", "`COLS` the inputs of the test, if they are other columns", &c.test.Inputs,
				parseNames),
			option("test-outputs", "`COLS` the outputs of the test, likewise", &c.test.Outputs, parseNames),
			choice("kind", "the kind of model (default auto)", &c.o.Kind, auto, model.NARX, model.StateSpace),
		}, budgetFlags(&c.o.MaxError, &c.o.MaxParameters), criterionFlags(&c.tuning), c.report.plotFlags(),
			csvFlag(&c.csv, "scores"), c.data.layoutFlags()},
		run: func(ctx context.Context, _ []string) error { return c.run(ctx) },
	})
}

func (c *reduction) path(file string) string { return filepath.Join(c.dir, file) }

// planTest completes the test's flags from the training's, and keeps its rows out of the training.
func (c *reduction) planTest() error {
	t, training := &c.test, &c.data.Rows
	ownRows, ownColumns := t.Rows != datasets.Rows{}, t.Inputs != nil || t.Outputs != nil
	if t.paths == nil && ownRows && !ownColumns {
		switch rows := t.Rows; {
		case *training == datasets.Rows{} && rows.First > 1:
			training.Last = rows.First - 1
		case *training == datasets.Rows{} && rows.Last > 0:
			training.First = rows.Last + 1
		case (training.Last == 0 || rows.First <= training.Last) && (rows.Last == 0 || training.First <= rows.Last):
			return usage("--test-rows overlap the training rows, so they would be no test; change them or --rows")
		}
	}
	if t.paths == nil && (ownRows || ownColumns) {
		t.paths = c.data.paths
	}
	o := c.data.Options
	o.Rows = t.Rows
	if t.Inputs != nil {
		o.Inputs = t.Inputs
	}
	if t.Outputs != nil {
		o.Outputs = t.Outputs
	}
	t.Options = o
	return nil
}

// prepare reads the data and claims the files. Without a test, the training data stands for it.
func (c *reduction) prepare(ctx context.Context) (training, test *datasets.Data, err error) {
	err = cmp.Or(c.data.check(), c.planTest())
	if err == nil && c.dir == "" {
		err = usage("--dir is missing: it names the folder for the models and the report")
	}
	if err == nil {
		training, err = c.readData(ctx, &c.data)
	}
	test = training
	if err == nil && c.test.paths != nil {
		test, err = c.readData(ctx, &c.test)
	}
	if err == nil && (len(test.Inputs) != len(training.Inputs) || len(test.Outputs) != len(training.Outputs)) {
		err = usage("the test needs as many inputs and outputs as the training")
	}
	if err == nil {
		err = os.MkdirAll(c.dir, 0o777)
	}
	c.report.page = c.path(reportFile)
	if err == nil {
		err = c.claim(c.path(linearFile), c.path(coupledFile), c.path(decoupledFile))
	}
	if err == nil {
		err = c.claimReport(&c.report, c.csv)
	}
	return training, test, err
}

func (c *reduction) run(ctx context.Context) error {
	training, test, err := c.prepare(ctx)
	if err != nil {
		return err
	}
	c.o.Seed, c.o.Progress = c.seed, c.terminal.progress()
	c.noteNoInput(training)
	t := c.tuning
	c.o.Warmup, c.o.TimeLimit, c.o.Robust, c.o.Noise, c.o.Trend = t.Warmup, t.TimeLimit, t.Robust, t.Noise, t.Trend
	res, err := reduce.Run(ctx, training, c.o)
	if interrupted, ok := errors.AsType[*reduce.InterruptedError](err); ok {
		return cmp.Or(c.saveInterrupted(ctx, interrupted.Best), err)
	}
	if budget, ok := errors.AsType[*decouple.BudgetError](err); ok {
		c.warn(budget.Closest.Warnings...)
	}
	if err != nil {
		return err
	}
	return c.finish(ctx, res, training, test)
}

// scoresNote says which rows the table of scores is about.
func scoresNote(tested bool, findings []datasets.Finding) string {
	if tested {
		return "The test rows had no part in any choice."
	}
	rows := "the training rows"
	if slices.ContainsFunc(findings, func(f datasets.Finding) bool { return f.Kind == datasets.FindingDrift }) {
		rows += ", and include the drift, which the held-out error leaves out"
	}
	return "These errors are on " + rows + "; --test or --test-rows scores on others."
}

// finish writes the models and the report, and prints the result.
func (c *reduction) finish(ctx context.Context, res *reduce.Result, training, test *datasets.Data) error {
	linear, coupled := report.Entry{Name: "linear", Model: res.Linear.Model}, report.Entry{Name: "coupled",
		Model: res.Coupled.Model}
	decoupled := report.Entry{Name: "decoupled", Model: res.Model, Decoupled: res.Decoupled}
	saved := c.asFiles(linear, coupled, decoupled)
	for _, e := range saved {
		// The three belong together, so Ctrl-C does not come between them.
		if err := c.write(context.WithoutCancel(ctx), e.Name, e.Model.Write); err != nil {
			return err
		}
	}
	c.warn(res.Warnings...)
	if res.Stop == sim.StopTimeLimit {
		c.warn("the time limit ended the search, so this is the best model so far, " +
			"and the commands to repeat it may find a better one")
	}
	notes := []string{c.verdict(res), scoresNote(test != training, res.Findings)}
	// People read the reduced model against the one that it came from. Programs get the order of the files.
	shown, o := []report.Entry{coupled, linear, decoupled}, sim.Options{Warmup: c.o.Warmup}
	r, err := report.New(ctx, test,
		report.Options{Title: c.title, Notes: notes, Findings: res.Findings, Training: training, Options: o}, shown...)
	if err == nil {
		err = c.writeReport(ctx, &c.report, r)
	}
	if err != nil {
		c.terminal.say("saved", fmt.Sprintf("the three models in %s are new, but the report may be an older one", c.dir))
		return err
	}
	table := c.collect(c.asFiles(shown...), r.Scores)
	if err := writeCSV(ctx, c.invocation, c.csv, scoreRows(res.Model.Outputs, table)); err != nil {
		c.terminal.say("saved", fmt.Sprintf("the three models in %s and the report are new", c.dir))
		return err
	}
	if !c.json {
		return c.present(res, table, notes, test != training)
	}
	scores, err := sim.Compare(ctx, test, o, linear.Model, coupled.Model, decoupled.Model)
	if err != nil {
		return err
	}
	return c.present(res, c.collect(saved, scores), notes, test != training)
}

// asFiles names entries after their files.
func (c *reduction) asFiles(entries ...report.Entry) []report.Entry {
	entries = slices.Clone(entries)
	for i, e := range entries {
		entries[i].Name = c.path(e.Name + ".json")
	}
	return entries
}

// saveInterrupted saves the result so far, and the coupled model, which branches may have yet to catch up with.
func (c *reduction) saveInterrupted(ctx context.Context, res *reduce.Result) error {
	save := func(file, what string, found sim.Result) error {
		path := c.path(file)
		if err := c.claim(path); err != nil {
			return err
		}
		if err := c.write(context.WithoutCancel(ctx), path, found.Model.Write); err != nil {
			return err
		}
		c.terminal.say("saved", fmt.Sprintf("%s holds %s, with a held-out error of %v and %s", path, what, found.HeldOutError,
			plural.Parameters(found.Model.Parameters())))
		return nil
	}
	if err := save(interruptedFile, "the result so far", res.Result); err != nil {
		return err
	}
	return save(interruptedCoupledFile, "the coupled model", res.Coupled.Result)
}

func writeTrials(w io.Writer, trials []reduce.Trial) {
	rows := [][]string{{"tried", "parameters", "held-out error", ""}}
	var footnote string
	for _, t := range trials {
		heldOut := t.HeldOutError.String()
		if t.FirstRows {
			heldOut += "*"
			footnote = "* On the first rows only, so not comparable with the errors on all rows.\n"
		}
		rows = append(rows, []string{t.Description, strconv.Itoa(t.Parameters), heldOut, remark(t)})
	}
	writeTable(w, rows)
	fmt.Fprint(w, footnote)
}

// remark says what else a reader of the table needs to see why a row won or lost.
func remark(t reduce.Trial) string {
	var words []string
	if t.Chosen {
		words = append(words, "chosen")
	}
	if t.Fragile {
		words = append(words, "runs away on larger inputs")
	}
	return strings.Join(words, "; ")
}

func (c *reduction) verdict(res *reduce.Result) string {
	chosen := res.Tried[slices.IndexFunc(res.Tried, func(t reduce.Trial) bool { return t.Chosen })]
	if res.Decoupled == nil {
		reason := "no model with branches beats it clearly on the held-out rows"
		switch {
		case c.o.MaxError > 0:
			reason = "it meets the budget"
		case res.Stop == sim.StopTimeLimit:
			reason = "the search had no better one with branches before the time limit"
		case c.o.MaxParameters > 0:
			reason += " within the budget"
		}
		return fmt.Sprintf("Chose the linear model (%s): %s.", strings.TrimSuffix(chosen.Description, ", linear"),
			reason)
	}
	return fmt.Sprintf("Chose a %s model with %s: %s and a held-out error of %v, "+
		"against %v for the linear model.",
		res.Model.Kind, describeBranches(res.Decoupled), plural.Parameters(chosen.Parameters), chosen.HeldOutError,
		res.Linear.HeldOutError)
}

func (c *reduction) present(res *reduce.Result, scores []scored, notes []string, tested bool) error {
	res.Warnings = c.warnings
	commands := c.repeat(res)
	return present(c.invocation, struct {
		saved
		*reduce.Result
		Tested   bool     `json:"tested"`
		Models   []scored `json:"models"`
		Report   string   `json:"report"`
		Commands []string `json:"commands"`
	}{savedAs(c.path(decoupledFile), res.Model), res, tested, scores, c.report.page, commands}, func(w io.Writer) {
		writeTrials(w, res.Tried)
		fmt.Fprintf(w, "\n%s\n\n", notes[0])
		writeScores(w, res.Model.Outputs, scores)
		fmt.Fprintf(w, "%s\n\nTo repeat it:\n", notes[1])
		for _, line := range commands {
			fmt.Fprintf(w, "  %s\n", line)
		}
		fmt.Fprintf(w, "\nThe plots and equations are in %s.\n", c.report.page)
	})
}
