package cli

import (
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/fcpd-go/fcpd/datasets"
)

var systems = []string{string(datasets.Duffing), string(datasets.BoucWen)}

func (s *invocation) generate() *cli.Command {
	var o datasets.GenerateOptions
	var out string
	return s.define(command{
		name: "generate", summary: "simulate a benchmark system and write the record", synopsis: "SYSTEM [-o CSV]",
		least: 1, most: 1,
		details: `SYSTEM is duffing, a forced oscillator with a cubic spring, or bouc-wen, one with
hysteresis. The CSV has the columns time, u and y.

Example:
  fcpd generate bouc-wen --signal noise --samples 4000 --noise 1 --seed 2 -o generated.csv`,
		flags: [][]cli.Flag{outFlag(&out, "the CSV to write (default -)"), {
			choice("signal", "the input (default multisine)", &o.Signal, datasets.Multisine, datasets.Noise,
				datasets.Sweep),
			option("samples", "`N` length of the record (default 8192)", &o.Samples, whole(1)),
			option("amplitude", "`RMS` size of the input (default: 0.25 for duffing, 50 for bouc-wen)", &o.Amplitude,
				parsePositive),
			option("noise", "`PERCENT` white noise on the output, relative to its standard deviation (default 0)",
				&o.Noise,
				func(text string) (float64, error) { return parseNonNegative(strings.TrimSuffix(text, "%")) }),
		}},
		run: func(ctx context.Context, args []string) error {
			system, err := parseWord(strings.NewReplacer("_", "-", "boucwen", "bouc-wen").Replace(args[0]), systems)
			if err != nil {
				return usage(fmt.Sprintf("there is no system %q: %v", args[0], err))
			}
			o.Seed = s.seed
			if err := s.claimText(&out); err != nil {
				return err
			}
			data, err := datasets.Generate(ctx, datasets.System(system), o)
			if err != nil {
				return err
			}
			result := struct {
				File       string   `json:"file,omitempty"`
				Rows       int      `json:"rows"`
				SampleTime float64  `json:"sampleTime"`
				Columns    []signal `json:"columns,omitempty"`
			}{File: out, Rows: data.Len(), SampleTime: data.SampleTime}
			if out == "" {
				result.Columns = signals(data)
			} else if err := s.write(ctx, out, data.Write); err != nil {
				return err
			}
			return present(s, result, func(w io.Writer) {
				fmt.Fprintf(w, "Wrote %s: %d rows of time, u and y.\n", out, data.Len())
			})
		},
	})
}
