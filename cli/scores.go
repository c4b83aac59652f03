package cli

import (
	"fmt"
	"io"
	"strconv"

	"github.com/urfave/cli/v2"

	"github.com/fcpd-go/fcpd/model"
	"github.com/fcpd-go/fcpd/sim"
	"github.com/fcpd-go/fcpd/sim/report"
)

func simulationFlags(o *sim.Options) []cli.Flag {
	return []cli.Flag{
		warmupFlag(&o.Warmup),
		option("initial-state", "`X1,X2,...` start a state-space model here (default: estimated in the warm-up)", &o.InitialState, list(parseNumber)),
		toggle("one-step", "predict each output of a NARX model from measured lags", &o.OneStep),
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

func writeScores(w io.Writer, outputs []string, all []scored) {
	rows := [][]string{{"model", "parameters", "output", "rmse", "relative", "fit", "against first"}}
	for _, m := range all {
		for j, name := range outputs {
			row := []string{m.File, strconv.Itoa(m.Parameters), name, "-", "-", "-", "-"}
			if m.Divergence != nil {
				row[3] = fmt.Sprintf("diverged at row %d", m.Divergence.Row)
			}
			if m.Data != nil {
				row[3], row[4], row[5] = fmt.Sprintf("%.4g", m.Data[j].RMSE), m.Data[j].Relative.String(), m.Data[j].Fit.String()
			}
			if m.First != nil {
				row[6] = m.First[j].Relative.String()
			}
			rows = append(rows, row)
		}
	}
	for i := 0; i < len(rows) && len(all) == 1; i++ {
		rows[i] = rows[i][:6]
	}
	writeTable(w, rows)
}
