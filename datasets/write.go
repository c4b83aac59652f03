package datasets

import (
	"encoding/csv"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/fcpd-go/fcpd/internal/format/atomicfile"
)

// Save writes the data to a CSV file, whole or not at all.
func (d *Data) Save(path string) error { return atomicfile.Write(path, d.Write) }

// Write writes a header and a row for each sample, at full precision: the time
// if the sample time is known, the inputs, then the outputs. Experiments follow
// each other. A name that a spreadsheet would run as a formula gets an
// apostrophe before it, which [Read] takes off.
func (d *Data) Write(w io.Writer) error {
	row := slices.Concat(d.Inputs, d.Outputs)
	signals := len(row)
	timed := d.SampleTime > 0 && !slices.Contains(row, "time")
	if timed {
		row = slices.Insert(row, 0, "time")
	}
	for i, name := range row {
		if strings.IndexAny(strings.TrimLeft(name, "' \t\r\n"), "=+-@") == 0 {
			row[i] = "'" + name
		}
	}
	out := csv.NewWriter(w)
	if err := out.Write(row); err != nil {
		return err
	}
	for _, e := range d.Experiments {
		columns := slices.Concat(e.U, e.Y)
		if len(columns) != signals || signals == 0 || slices.ContainsFunc(columns, func(x []float64) bool {
			return len(x) != len(columns[0])
		}) {
			return fmt.Errorf("the experiment %q does not have %d signals of one length", e.Name, signals)
		}
		for k := range columns[0] {
			row = row[:0]
			if timed {
				row = append(row, strconv.FormatFloat(float64(k)*d.SampleTime, 'g', 13, 64))
			}
			for _, x := range columns {
				row = append(row, strconv.FormatFloat(x[k], 'g', -1, 64))
			}
			if err := out.Write(row); err != nil {
				return err
			}
		}
	}
	out.Flush()
	return out.Error()
}
