package cli

import (
	"cmp"
	"context"
	"fmt"
	"io"

	"github.com/urfave/cli/v2"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/plural"
	"github.com/fcpd-go/fcpd/model"
	"github.com/fcpd-go/fcpd/sim"
)

func warmupFlag(warmup **int) cli.Flag {
	return option("warmup",
		"`N` samples that set the initial state and are not scored (default 50, less on a short record)", warmup,
		pointer(whole(0)))
}

func tuningFlags(t *sim.Tuning) []cli.Flag {
	return append([]cli.Flag{
		option("steps", "`N` most steps in one tuning run (default 200)", &t.Steps, whole(1)),
		option("ridge", "`auto|X` penalty on the nonlinear coefficients (default auto)", &t.Ridge,
			or(auto, nil, pointer(parseNonNegative))),
		toggle("no-refit", "keep the last quarter of the rows out of the fit, and score on that alone", &t.NoRefit),
	}, criterionFlags(t)...)
}

// criterionFlags are the flags that reduce shares with the other fits.
func criterionFlags(t *sim.Tuning) []cli.Flag {
	return []cli.Flag{
		warmupFlag(&t.Warmup),
		option("time-limit", "`SECONDS` end the search then, with the best model so far", &t.TimeLimit, parseSeconds),
		option("loss", "`auto|squares|robust` auto gives bad samples no weight, squares counts all, "+
			"robust also lowers large errors (default auto)",
			&t.Robust, autoOr("squares", "robust")),
		option("noise", "`auto|none|N` order of a filter for correlated noise (default auto)", &t.Noise,
			or(auto, nil, pointer(or("none", 0, whole(0))))),
		option("trend", "`auto|none|linear` a drift of the outputs, which is no part of the model (default auto)",
			&t.Trend, autoOr("none", "linear")),
	}
}

func refineFlag(refine *sim.Refine, none string) cli.Flag {
	return choice("refine", "the last stage; none is "+none+" (default: the last that the data allows)", refine,
		sim.RefineNone, sim.RefineFunction, sim.RefineSimulation)
}

// saved heads the JSON result of a command that writes a model.
type saved struct {
	File       string     `json:"file"`
	Kind       model.Kind `json:"kind"`
	States     int        `json:"states,omitempty"`
	Parameters int        `json:"parameters"`
}

func savedAs(path string, m *model.Model) saved { return saved{path, m.Kind, m.States, m.Parameters()} }

// save writes the model of a result, and gives the result all warnings so far.
func (s *invocation) save(ctx context.Context, path string, res *sim.Result) error {
	s.warn(res.Warnings...)
	res.Warnings = s.warnings
	return s.write(ctx, path, res.Model.Write)
}

func writeErrors(w io.Writer, res sim.Result) {
	fmt.Fprintf(w, "Simulation error: %v on the fitted rows, %v on the held-out rows.\n", res.TrainingError,
		res.HeldOutError)
	if res.Steps > 0 {
		reason := map[sim.Stop]string{sim.StopConverged: "the error no longer fell",
			sim.StopTimeLimit: "the time ran out", sim.StopStepLimit: "the steps ran out"}
		fmt.Fprintf(w, "Tuned for %s with a ridge of %.3g, until %s.\n", plural.Of(res.Steps, "step", "steps"), res.Ridge,
			reason[res.Stop])
	} else if res.Stop == sim.StopTimeLimit {
		fmt.Fprintln(w, "The time ran out before any tuning.")
	}
}

// train reads the data, runs a fit on it with progress, and saves its model.
func (s *invocation) train(ctx context.Context, d *dataFlags, out string, t *sim.Tuning,
	fit func(*datasets.Data) (*sim.Result, error)) error {
	s.protect(d.paths...)
	if err := cmp.Or(d.check(), s.claimModel(out)); err != nil {
		return err
	}
	data, err := s.readData(ctx, d)
	if err != nil {
		return err
	}
	s.noteNoInput(data)
	t.Progress = s.terminal.progress()
	res, err := fit(data)
	if err != nil {
		return err
	}
	return s.save(ctx, out, res)
}

// noteNoInput keeps a forgotten -u from passing unseen.
func (s *invocation) noteNoInput(data *datasets.Data) {
	if len(data.Inputs) == 0 {
		s.warn("no input is named, so the outputs are taken to be a free response; -u names inputs")
	}
}
