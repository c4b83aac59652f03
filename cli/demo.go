package cli

import (
	"context"
	"fmt"
	"os"

	"github.com/urfave/cli/v2"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/model"
)

func (s *invocation) demo() *cli.Command {
	c := &reduction{invocation: s, dir: "fcpd-demo", title: "A Duffing oscillator, reduced"}
	return s.define(command{
		name: "demo", summary: "run reduce on a generated record", synopsis: "[--dir DIR]",
		details: `It simulates a Duffing oscillator twice, with 1% of noise on the output, and writes
duffing-training.csv and duffing-test.csv. It reduces the first to a state-space model and tests on the second.

Example:
  fcpd demo --dir demo`,
		flags: [][]cli.Flag{{option("dir", "`DIR` the folder to write to (default fcpd-demo)", &c.dir, parseText)},
			c.report.plotFlags()},
		run: func(ctx context.Context, _ []string) error {
			if err := os.MkdirAll(c.dir, 0o777); err != nil {
				return err
			}
			paths := []string{c.path("duffing-training.csv"), c.path("duffing-test.csv")}
			for i, o := range []datasets.GenerateOptions{{Samples: 4096, Amplitude: 0.25},
				{Samples: 2048, Amplitude: 0.2}} {
				o.Noise, o.Seed = 1, 2*s.seed+uint64(i)
				data, err := datasets.Generate(ctx, datasets.Duffing, o)
				if err == nil {
					err = s.write(ctx, paths[i], data.Write)
				}
				if err != nil {
					return err
				}
			}
			c.data.paths, c.test.paths, c.data.Inputs, c.data.Outputs, c.o.Kind = paths[:1], paths[1:], []string{"u"},
				[]string{"y"}, model.StateSpace
			if !s.json {
				line := words{"fcpd", "reduce"}.and(c.data.words()...).
					with("--test", paths[1]).
					with("--kind", spell(c.o.Kind)).
					with("--dir", c.dir).
					with("--seed", spell(s.seed))
				fmt.Fprintf(s.stdout, "Generated two records of a Duffing oscillator. Running\n  %v\n\n", line)
				if err := s.stdout.Flush(); err != nil {
					return err
				}
			}
			return c.run(ctx)
		},
	})
}
