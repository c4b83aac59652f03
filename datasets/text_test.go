package datasets_test

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/testenv"
	"github.com/fcpd-go/fcpd/internal/testplant"
)

var (
	wantU = []float64{0.5, -1.25, 2, 1e-3, 1234.5, -7, 0.125, 3}
	wantY = []float64{1.5, 0, -0.75, 4, 2.5e-7, 6.25, -8, 9.5}
)

func columns() datasets.Options {
	return datasets.Options{Inputs: []string{"u"}, Outputs: []string{"y"}}
}

func read(text string, o datasets.Options) (*datasets.Data, error) {
	return datasets.ReadFrom(strings.NewReader(text), "rig.csv", o)
}

// rows writes each sample with a format, whose arguments are u, y and the row from 0.
func rows(format string) string {
	var b strings.Builder
	for k, u := range wantU {
		fmt.Fprintf(&b, format+"%.0[3]s", u, wantY[k], strconv.Itoa(k))
	}
	return b.String()
}

// textForms holds the forms that need more than the layout of a table: decoding, or the choice of columns.
func textForms(tb testing.TB) map[string]string {
	tb.Helper()
	clean := "u,y\n" + rows("%v,%v\n")
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(clean)
	require.NoError(tb, err)
	var zipped bytes.Buffer
	z := gzip.NewWriter(&zipped)
	_, err = z.Write([]byte(clean))
	require.NoError(tb, err)
	require.NoError(tb, z.Close())
	return map[string]string{
		"clean":               clean,
		"UTF-16":              wide,
		"preamble":            "Model,DSO-X\nPoints,8\nInterval,0.001\nGain,1.5,2.5\n\n" + clean,
		"units":               "u,y\nV,m/s\n" + rows("%v,%v\n"),
		"units in the names":  "u [V],y (mm)\n" + rows("%v,%v\n"),
		"index column":        ",u,y\n" + rows("%[3]s,%[1]v,%[2]v\n"),
		"trailing separators": "u,y,\n" + rows("%v,%v,\n") + ",,\n\n",
		"case and padding":    " U , Y \n" + rows(" %v , %v \n"),
		"unused columns":      "day,u,note,y,spare\n" + rows("2024-03-01,%v,\"ok, fine\",%v,\n"),
		"gzip":                zipped.String(),
	}
}

func TestTextForms(t *testing.T) {
	for name, text := range textForms(t) {
		d, err := read(text, columns())
		require.NoError(t, err, name)
		assert.Equal(t, []datasets.Experiment{{Name: "rig.csv", FirstRow: 1, U: [][]float64{wantU}, Y: [][]float64{wantY}}}, d.Experiments, name)
		assert.Equal(t, []string{"u", "y"}, append(d.Inputs, d.Outputs...), name)
		assert.Empty(t, d.Warnings, name)
	}
}

func TestNumbersRowsAndUnits(t *testing.T) {
	d, err := read(rows("%v %v\n"), datasets.Options{Inputs: []string{"2"}, Outputs: []string{"1"}, Rows: datasets.Rows{First: 2, Last: 4}})
	require.NoError(t, err)
	assert.Equal(t, datasets.Experiment{Name: "rig.csv", FirstRow: 2, U: [][]float64{wantY[1:4]}, Y: [][]float64{wantU[1:4]}}, d.Experiments[0])
	sum, err := datasets.InspectFrom(strings.NewReader(textForms(t)["units"]), "rig.csv", datasets.Options{})
	require.NoError(t, err)
	assert.Equal(t, "UTF-8 text, comma-separated, decimal point, header on line 1, data from line 3", sum.Format)
	assert.Equal(t, datasets.Column{Name: "y", Unit: "m/s", Numbers: 8, Min: -8, Max: 9.5}, sum.Columns[1])
}

func TestRefusals(t *testing.T) {
	clean := textForms(t)["clean"]
	with := func(cell string) string { return strings.Replace(clean, "-0.75", cell, 1) }
	for text, want := range map[string]string{
		with("12..5"):                        `rig.csv line 4, column "y": "12..5" is not a number`,
		with(""):                             `line 4, column "y": the cell is empty`,
		with("NaN"):                          "--split-at-gaps",
		with("0,75"):                         "line 4, column \"u\": the line has 3 cells",
		strings.Replace(clean, "y", "yy", 1): `no column "y" in rig.csv; it has u, yy`,
		"u,y,y\n" + rows("%v,%v,1\n"):        "choose by number",
		"":                                   "it is empty",
		"PK\x03\x04 a workbook":              "save the sheet as CSV",
		"MATLAB 7.3 MAT-file, and so on":     "'-v7'",
		textForms(t)["gzip"][:30]:            "cut short",
	} {
		_, err := read(text, columns())
		assert.ErrorContains(t, err, want, "%.60q", text)
	}
	o := columns()
	o.Rows.Last = 9
	_, err := read(clean, o)
	assert.ErrorContains(t, err, "has 8 rows, so there is no row 9")
}

func TestGaps(t *testing.T) {
	o := columns()
	o.SplitAtGaps = true
	d, err := read("u,y\n1,1\n2,2\n3,NaN\n,4\n5,5\n6,6\n", o)
	require.NoError(t, err)
	require.Len(t, d.Experiments, 2)
	assert.Equal(t, datasets.Experiment{Name: "rig.csv", FirstRow: 5, U: [][]float64{{5, 6}}, Y: [][]float64{{5, 6}}}, d.Experiments[1])
	assert.Contains(t, d.Warnings[0], "into 2 experiments")

	o.SplitAtGaps, o.ShortOutputs = false, true
	d, err = read("u,y\n1,1\n2,2\n3,3\n4,\n5,NaN\n", o)
	require.NoError(t, err)
	assert.Equal(t, 2, d.Experiments[0].Unmeasured)
	assert.False(t, d.Measured())
	_, err = read("u,y\n1,1\n2,\n3,3\n", o)
	assert.ErrorContains(t, err, "line 3")
}

func TestTime(t *testing.T) {
	for _, c := range []struct {
		text, warning string
		sampleTime    float64
	}{
		{"time,u,y\n" + rows("0.0%[3]s,%[1]v,%[2]v\n"), "", 0.01},
		{"t [ms],u,y\n" + rows("%[3]s,%[1]v,%[2]v\n"), "", 0.001},
		{"when,u,y\n" + rows("2024-03-01 10:00:00.%[3]s,%[1]v,%[2]v\n"), "", 0.1},
		{"T,u,y\n" + rows("2%[3]s,%[1]v,%[2]v\n"), "", 0},
		{"time,u,y\n0,1,1\n1,2,2\n2,3,3\n7,4,4\n8,5,5\n", "line 5: the time in \"time\" jumps", 1},
		{"time,u,y\n0,1,1\n1.1,2,2\n2,3,3\n2.9,4,4\n4,5,5\n", "jitter", 1},
		{"time,u,y\n3,1,1\n2,2,2\n1,3,3\n", "not a rising time", 0},
	} {
		d, err := read(c.text, columns())
		require.NoError(t, err)
		assert.InDelta(t, c.sampleTime, d.SampleTime, 1e-12, c.text)
		assert.Contains(t, strings.Join(d.Warnings, ""), c.warning)
		assert.Equal(t, c.warning == "", d.Warnings == nil, c.text)
	}
}

func TestWrittenDataReadsBack(t *testing.T) {
	testenv.Check(t, func(t *rapid.T) {
		signal := rapid.SliceOfN(rapid.Float64Range(-math.MaxFloat64, math.MaxFloat64), 9, 9)
		d := testplant.Record(signal.Draw(t, "u"), signal.Draw(t, "y"))
		d.Inputs[0] = rapid.SampledFrom([]string{"u", "=1+1", "-u", "a,b", `say "hi"`, "débit (l/s)"}).Draw(t, "name")
		d.SampleTime = rapid.SampledFrom([]float64{0, 0.25, 1e-6}).Draw(t, "sample time")
		var b strings.Builder
		require.NoError(t, d.Write(&b))
		require.NotRegexp(t, `^(time,)?[=-]`, b.String(), "a spreadsheet would run it")
		back, err := read(b.String(), datasets.Options{Inputs: d.Inputs, Outputs: d.Outputs})
		require.NoError(t, err)
		require.Equal(t, d.Experiments[0].U, back.Experiments[0].U)
		require.Equal(t, d.Experiments[0].Y, back.Experiments[0].Y)
		require.InDelta(t, d.SampleTime, back.SampleTime, 1e-15)
	})
}

func FuzzRead(f *testing.F) {
	for _, text := range textForms(f) {
		f.Add(text)
	}
	f.Add(matFile())
	f.Fuzz(func(t *testing.T, text string) {
		_, _ = datasets.InspectFrom(strings.NewReader(text), "rig.csv", datasets.Options{})
		for _, o := range []datasets.Options{columns(), {Inputs: []string{"1"}, Outputs: []string{"2"}, SplitAtGaps: true}} {
			if d, err := read(text, o); err == nil {
				require.NoError(t, d.Validate())
			}
		}
	})
}

func TestSkippedRowsAreCounted(t *testing.T) {
	d, err := read("u,y\n"+rows("%v,%v\n,\n"), columns())
	require.NoError(t, err)
	assert.Equal(t, wantU, d.Experiments[0].U[0])
	assert.Contains(t, d.Warnings[0], "skipped (7)")
}
