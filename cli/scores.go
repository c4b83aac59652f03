package cli

import (
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/urfave/cli/v2"

	"github.com/fcpd-go/fcpd/internal/plural"
	"github.com/fcpd-go/fcpd/model"
	"github.com/fcpd-go/fcpd/sim"
	"github.com/fcpd-go/fcpd/sim/report"
)

func simulationFlags(o *sim.Options) []cli.Flag {
	return []cli.Flag{
		warmupFlag(&o.Warmup),
		option("initial-state", "`X1,X2,...` start a state-space model here (default: estimated in the warm-up)",
			&o.InitialState, list(parseNumber)),
		toggle("one-step", "predict each output of a NARX model from measured lags", &o.OneStep),
		option("horizon", "`K` predict each output from the measured ones up to K samples before it (default: "+
			"a free run)", &o.Horizon, whole(1)),
	}
}

// scored is one model's part of a JSON result.
type scored struct {
	File string     `json:"file"`
	Kind model.Kind `json:"kind"`
	sim.Score
}

// collect pairs scores with their files, and warns once of what several models share.
func (s *invocation) collect(entries []report.Entry, scores []sim.Score) []scored {
	all := make([]scored, len(scores))
	for i, score := range scores {
		all[i] = scored{entries[i].Name, entries[i].Model.Kind, score}
		s.warn(score.Warnings...)
		if score.Divergence != nil {
			s.warn(entries[i].Name + ": " + score.Divergence.Error())
		}
	}
	return all
}

// writeScores prints the errors against the data, and against the first model. Without measured outputs
// those are all there is.
func writeScores(w io.Writer, outputs []string, all []scored) {
	measured := slices.ContainsFunc(all, func(m scored) bool { return m.Data != nil })
	rows := [][]string{{"model", "parameters", "output", "rmse", "relative", "fit"}}
	withFirst := measured && len(all) > 1
	if withFirst {
		rows[0] = append(rows[0], "against "+filepath.Base(all[0].File))
	} else if len(all) > 1 {
		fmt.Fprintf(w, "Against the simulation of %s, which has %s:\n", all[0].File, plural.Parameters(all[0].Parameters))
		all = all[1:]
	}
	for _, m := range all {
		metrics := m.Data
		if !measured {
			metrics = m.First
		}
		for j, name := range outputs {
			row := []string{m.File, strconv.Itoa(m.Parameters), name, "-", "-", "-", "-"}
			if m.Divergence != nil {
				row[3] = fmt.Sprintf("diverged at row %d", m.Divergence.Row)
			}
			if metrics != nil {
				row[3], row[4], row[5] = fmt.Sprintf("%.4g", metrics[j].RMSE), metrics[j].Relative.String(),
					metrics[j].Fit.String()
			}
			if m.First != nil {
				row[6] = m.First[j].Relative.String()
			}
			rows = append(rows, row[:len(rows[0])])
		}
	}
	writeTable(w, rows)
}
