package cli

import (
	"context"
	"fmt"
	"io"

	"github.com/urfave/cli/v2"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/plural"
	"github.com/fcpd-go/fcpd/narx"
	"github.com/fcpd-go/fcpd/sim"
	"github.com/fcpd-go/fcpd/statespace"
)

func narxFlags(o *narx.Options) []cli.Flag {
	return append([]cli.Flag{
		option("ylags", "`LAGS` lags of every output, such as 1-3,7 or none (default 1-3)", &o.OutputLags, lags(1)),
		option("ulags", "`LAGS` lags of every input (default 0-3)", &o.InputLags, lags(0)),
		named("lags", "`NAME=LAGS` lags for one signal, such as flow=4-6; may be repeated", "flow=4-6", &o.Lags,
			lags(0)),
		option("degree", "`D` degree of the polynomial (default 3)", &o.Degree, whole(1)),
		option("terms", "`auto|all|N` terms for each output (default auto)", &o.Terms,
			or(auto, 0, or("all", narx.AllTerms, whole(1)))),
		refineFlag(&o.Refine, "least squares"),
	}, tuningFlags(&o.Tuning)...)
}

func (s *invocation) fitNARX() *cli.Command {
	var d dataFlags
	var o narx.Options
	var out string
	return s.define(command{
		name: "narx", summary: "identify a polynomial in lags of the outputs and inputs",
		synopsis: "--data FILE -u COLS -y COLS -o MODEL",
		details: `The terms are chosen by the simulation error on held-out rows.

Examples:
  fcpd fit narx --data rig.csv -u force -y position -o full.json
  fcpd fit narx --data rig.csv -u force -y position --ylags 1-2 --ulags 0-2 --terms all -o full.json`,
		flags: [][]cli.Flag{d.flags(), outFlag(&out, "the model to write"), narxFlags(&o), d.layoutFlags()},
		run: func(ctx context.Context, _ []string) error {
			var res *narx.Result
			if err := s.train(ctx, &d, out, &o.Tuning, func(data *datasets.Data) (_ *sim.Result, err error) {
				res, err = narx.Fit(ctx, data, o)
				if err != nil {
					return nil, err
				}
				return &res.Result, nil
			}); err != nil {
				return err
			}
			return present(s, struct {
				saved
				*narx.Result
			}{savedAs(out, res.Model), res}, func(w io.Writer) {
				fmt.Fprintf(w, "Wrote %s: a NARX model with %d of %d terms, %s.\n", out, res.Terms,
					res.Candidates, plural.Parameters(res.Model.Parameters()))
				writeErrors(w, res.Result)
			})
		},
	})
}

func stateSpaceFlags(o *statespace.Options) []cli.Flag {
	return append([]cli.Flag{
		option("states", "`auto|N` the order (default auto, up to 100)", &o.States, or(auto, 0, whole(1))),
		option("degree", "`D` degree of the state equation; 1 is linear (default 3)", &o.Degree, whole(1)),
		option("output-degree",
			"`auto|D` degree of the output equation (default auto: --degree where that is clearly better, else 1)",
			&o.OutputDegree, or(auto, 0, whole(1))),
		named("delay", "`NAME=SAMPLES` a dead time for one input, such as flow=35; may be repeated", "flow=35",
			&o.Delays, whole(0)),
		toggle("integrator", "make the last state an exact integrator", &o.Integrator),
		toggle("states-only", "keep the inputs out of the nonlinear terms", &o.StatesOnly),
		refineFlag(&o.Refine, "the linear model"),
	}, tuningFlags(&o.Tuning)...)
}

func (s *invocation) fitStateSpace() *cli.Command {
	var d dataFlags
	var o statespace.Options
	var out string
	return s.define(command{
		name: "statespace", summary: "identify a polynomial state-space model",
		synopsis: "--data FILE -u COLS -y COLS -o MODEL",
		details: `Any record serves: the input need not be periodic. The order is chosen by the
simulation error on held-out rows. Above 8 states the linear part is in modal form.

Examples:
  fcpd fit statespace --data rig.csv -u force -y position --states 2 -o full.json
  fcpd fit statespace --data rig.csv -u force -y position --degree 1 -o linear.json`,
		flags: [][]cli.Flag{d.flags(), outFlag(&out, "the model to write"), stateSpaceFlags(&o), d.layoutFlags()},
		run: func(ctx context.Context, _ []string) error {
			var res *statespace.Result
			if err := s.train(ctx, &d, out, &o.Tuning, func(data *datasets.Data) (_ *sim.Result, err error) {
				res, err = statespace.Fit(ctx, data, o)
				if err != nil {
					return nil, err
				}
				return &res.Result, nil
			}); err != nil {
				return err
			}
			return present(s, struct {
				saved
				*statespace.Result
			}{savedAs(out, res.Model), res}, func(w io.Writer) {
				fmt.Fprintf(w, "Wrote %s: a state-space model with %s, %s.\n", out,
					plural.Of(res.Model.States, "state", "states"), plural.Parameters(res.Model.Parameters()))
				writeErrors(w, res.Result)
				if o.Degree != 1 {
					fmt.Fprintf(w, "The linear model that it started from has %v on the held-out rows.\n",
						res.LinearError)
				}
			})
		},
	})
}
