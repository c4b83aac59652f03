package cli

import (
	"context"
	"fmt"
	"io"

	"github.com/urfave/cli/v2"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/sim"
)

func (s *invocation) tune() *cli.Command {
	var d dataFlags
	var o sim.Tuning
	var out string
	return s.define(command{
		name: "tune", summary: "tune a model further, on the same or on new data",
		synopsis: "MODEL --data FILE -o MODEL", least: 1, most: 1,
		details: `The structure stays, and the result is never worse on the data than the model given.

Example:
  fcpd tune small.json --data rig.csv -o tuned.json`,
		flags: [][]cli.Flag{d.flags(), outFlag(&out, "the model to write, which may replace MODEL"), tuningFlags(&o),
			d.layoutFlags()},
		run: func(ctx context.Context, args []string) error {
			m, err := s.loadModel(ctx, args[0])
			if err != nil {
				return err
			}
			d.nameAfter(m, false)
			var res *sim.TuneResult
			if err := s.train(ctx, &d, out, &o, func(data *datasets.Data) (_ *sim.Result, err error) {
				res, err = sim.Tune(ctx, m, data, o)
				if err != nil {
					return nil, err
				}
				return &res.Result, nil
			}); err != nil {
				return err
			}
			return present(s, struct {
				saved
				*sim.TuneResult
			}{savedAs(out, res.Model), res}, func(w io.Writer) {
				fmt.Fprintf(w, "Wrote %s. Error on the data: %v before, %v after.\n", out, res.Before, res.After)
				writeErrors(w, res.Result)
			})
		},
	})
}
