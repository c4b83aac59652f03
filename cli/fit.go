package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/narx"
	"github.com/fcpd-go/fcpd/sim"
	"github.com/fcpd-go/fcpd/statespace"
)

func (s *invocation) fitNARX() *cli.Command {
	var d dataFlags
	var o narx.Options
	var out string
	ownLags := option("lags", "`NAME=LAGS` lags for one signal, such as flow=4-6; may be repeated", &o.Lags, func(text string) (map[string][]int, error) {
		i := strings.LastIndex(text, "=")
		if i < 1 {
			return nil, errors.New("it must be a signal and its lags, such as flow=4-6")
		}
		if o.Lags == nil {
			o.Lags = map[string][]int{}
		}
		var err error
		o.Lags[text[:i]], err = lags(0)(text[i+1:])
		return o.Lags, err
	})
	valueOf(ownLags).repeats = true
	return s.define(command{
		name: "narx", summary: "identify a polynomial in lags of the outputs and inputs", synopsis: "--data FILE -u COLS -y COLS -o MODEL",
		details: `The last quarter of the rows is held out to choose the terms, the ridge and the stop.

Examples:
  fcpd fit narx --data rig.csv -u force -y position -o full.json
  fcpd fit narx --data rig.csv -u force -y position --ylags 1-2 --ulags 0-2 --terms all -o full.json`,
		flags: [][]cli.Flag{d.flags(), outFlag(&out, "the model to write"), {
			option("ylags", "`LAGS` lags of every output, such as 1-3,7 or none (default 1-3)", &o.OutputLags, lags(1)),
			option("ulags", "`LAGS` lags of every input (default 0-3)", &o.InputLags, lags(0)),
			ownLags,
			option("degree", "`D` degree of the polynomial (default 3)", &o.Degree, whole(1)),
			option("terms", "`auto|all|N` terms for each output (default auto)", &o.Terms, or(auto, 0, or("all", narx.AllTerms, whole(1)))),
			refineFlag(&o.Refine, "least squares"),
		}, tuningFlags(&o.Tuning), d.layoutFlags()},
		run: func(ctx context.Context, _ []string) error {
			var res *narx.Result
			if err := s.train(ctx, &d, out, &o.Tuning, func(data *datasets.Data) (_ *sim.Result, err error) {
				if res, err = narx.Fit(ctx, data, o); err != nil {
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
				fmt.Fprintf(w, "Wrote %s: a NARX model with %d of %d terms, %d parameters.\n", out, res.Terms, res.Candidates, res.Model.Parameters())
				writeErrors(w, res.Result)
			})
		},
	})
}

func (s *invocation) fitStateSpace() *cli.Command {
	var d dataFlags
	var o statespace.Options
	var out string
	return s.define(command{
		name: "statespace", summary: "identify a polynomial state-space model", synopsis: "--data FILE -u COLS -y COLS -o MODEL",
		details: `Any record serves: the input need not be periodic. The last quarter of the rows is
held out to choose the order, the ridge and the stop.

Examples:
  fcpd fit statespace --data rig.csv -u force -y position --states 2 -o full.json
  fcpd fit statespace --data rig.csv -u force -y position --degree 1 -o linear.json`,
		flags: [][]cli.Flag{d.flags(), outFlag(&out, "the model to write"), {
			option("states", "`auto|N` the order (default auto, up to 8)", &o.States, or(auto, 0, whole(1))),
			option("degree", "`D` degree of the state equation; 1 is linear (default 3)", &o.Degree, whole(1)),
			option("output-degree", "`auto|D` degree of the output equation (default auto: --degree where that is clearly better, else 1)", &o.OutputDegree, or(auto, 0, whole(1))),
			toggle("states-only", "keep the inputs out of the nonlinear terms", &o.StatesOnly),
			refineFlag(&o.Refine, "the linear model"),
		}, tuningFlags(&o.Tuning), d.layoutFlags()},
		run: func(ctx context.Context, _ []string) error {
			var res *statespace.Result
			if err := s.train(ctx, &d, out, &o.Tuning, func(data *datasets.Data) (_ *sim.Result, err error) {
				if res, err = statespace.Fit(ctx, data, o); err != nil {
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
				fmt.Fprintf(w, "Wrote %s: a state-space model with %s, %d parameters.\n", out, counted(res.Model.States, "state", "states"), res.Model.Parameters())
				if writeErrors(w, res.Result); o.Degree != 1 {
					fmt.Fprintf(w, "The linear model that it started from has %v on the held-out rows.\n", res.LinearError)
				}
			})
		},
	})
}
