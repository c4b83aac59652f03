package cli

import (
	"context"
	"io"
	"math"

	"github.com/gocarina/gocsv"
	"github.com/urfave/cli/v2"

	"github.com/fcpd-go/fcpd/decouple"
	"github.com/fcpd-go/fcpd/sim"
)

func csvFlag(path *string, what string) []cli.Flag {
	return []cli.Flag{option("csv", "`FILE` write the table of "+what+" as CSV", path, parseText)}
}

// writeCSV writes a table to a claimed path, unless that is empty.
func writeCSV[Row responseRow | scoreRow | scanRow](ctx context.Context, s *invocation, path string, rows []Row) error {
	if path == "" {
		return nil
	}
	return s.write(ctx, path, func(w io.Writer) error { return gocsv.Marshal(rows, w) })
}

// scoreRow is one output of one model. What does not apply is empty.
type scoreRow struct {
	Model        string   `csv:"model"`
	Parameters   int      `csv:"parameters"`
	Output       string   `csv:"output"`
	RMSE         *float64 `csv:"rmse"`
	Relative     *float64 `csv:"relative"`
	Fit          *float64 `csv:"fit"`
	AgainstFirst *float64 `csv:"againstFirst"`
	Diverged     bool     `csv:"diverged"`
}

func scoreRows(outputs []string, all []scored) (rows []scoreRow) {
	for _, m := range all {
		for j, name := range outputs {
			row := scoreRow{Model: m.File, Parameters: m.Parameters, Output: name, Diverged: m.Divergence != nil}
			if m.Data != nil {
				row.RMSE, row.Relative, row.Fit = &m.Data[j].RMSE, finite(m.Data[j].Relative), finite(m.Data[j].Fit)
			}
			if m.First != nil {
				row.AgainstFirst = finite(m.First[j].Relative)
			}
			rows = append(rows, row)
		}
	}
	return rows
}

func finite(p sim.Percent) *float64 {
	if math.IsInf(float64(p), 0) {
		return nil
	}
	return new(float64(p))
}

type scanRow struct {
	Branches     int      `csv:"branches"`
	Degree       int      `csv:"degree"`
	Knots        int      `csv:"knots"`
	Parameters   int      `csv:"parameters"`
	HeldOutError *float64 `csv:"heldOutError"`
	Chosen       bool     `csv:"chosen"`
}

func scanRows(scan []decouple.Trial) (rows []scanRow) {
	for _, t := range scan {
		rows = append(rows, scanRow{t.Branches, t.Degree, t.Knots, t.Parameters, finite(t.HeldOutError), t.Chosen})
	}
	return rows
}
