package report

import (
	"fmt"
	"slices"
	"strconv"
)

// modes lists the oscillations of the last model's linear part.
func (r *Report) modes() section {
	const rowsEach = 10
	e := r.entries[len(r.entries)-1]
	s := section{Title: "Modes of " + e.Name,
		Text: "The oscillations of the linear part, with their undamped frequency."}
	unit, number := "cycles a sample", 0
	if e.Model.SampleTime > 0 {
		unit = "Hz"
	}
	for modes := range slices.Chunk(e.Model.Modes(), rowsEach) {
		t := table{Header: []string{"mode", unit, "damping"}}
		for _, m := range modes {
			number++
			t.Rows = append(t.Rows,
				row{strconv.Itoa(number),
					[]string{fmt.Sprintf("%.5g", m.Frequency), fmt.Sprintf("%.3g%%", 100*m.Damping)}})
		}
		s.Tables = append(s.Tables, t)
	}
	return s
}
