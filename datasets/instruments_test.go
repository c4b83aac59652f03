package datasets_test

import (
	"encoding/binary"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/xuri/excelize/v2"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/testenv"
)

const instrumentRows = 40

// lines returns a table whose row k has a given start, and then u = k + 0.5 and y = 2·k + 0.25.
func lines(header string, start func(k int) string) string {
	var b strings.Builder
	b.WriteString(header + "\n")
	for k := range instrumentRows {
		fmt.Fprintf(&b, "%s%d.5,%d.25\n", start(k), k, 2*k)
	}
	return b.String()
}

func readUY(text string, o datasets.Options) (*datasets.Data, error) {
	if o.Inputs == nil {
		o.Inputs, o.Outputs = []string{"u"}, []string{"y"}
	}
	return datasets.ReadFrom(strings.NewReader(text), "rig", o)
}

func mustRead(t *testing.T, text string, o datasets.Options) *datasets.Data {
	t.Helper()
	d, err := readUY(text, o)
	require.NoError(t, err, "%.200s", text)
	return d
}

func TestClocks(t *testing.T) {
	evening := time.Date(2024, 3, 5, 23, 40, 0, 0, time.UTC)
	minutes := func(k int) string { return evening.Add(time.Duration(k)*time.Minute).Format(time.DateTime) + "," }
	dated := mustRead(t, lines("When,u,y", minutes), datasets.Options{})
	assert.InDelta(t, 60, dated.SampleTime, 0)
	assert.Empty(t, dated.Warnings)
	for _, c := range []struct {
		header, format, warning string
	}{
		{"Time (msec)", "%d", ""}, {"time_ms", "%d", ""}, {"millis", "%d", ""}, {"__time", "1700000000.%03d", ""}, {"X_Value", "0.%03d", ""},
		{"time", "0 days 00:00:00.%03d", ""}, {"Time", "0.%03d sec", ""}, {"lap", "12:00.%03d", ""}, {"run", "25:00:00.%03d", ""},
		{"%time", "1700000000%03d000000", "nanoseconds since 1970"}, {"timestamp", "1700000000%03d", "milliseconds since 1970"},
	} {
		d := mustRead(t, lines(c.header+",u,y", func(k int) string { return fmt.Sprintf(c.format+",", 10*k) }), datasets.Options{})
		assert.InDelta(t, 0.01, d.SampleTime, 0, c.header)
		assert.Contains(t, strings.Join(d.Warnings, ""), c.warning)
		assert.Equal(t, c.warning == "", d.Warnings == nil, c.header)
	}
}

func TestDoubtfulClocksAreNamed(t *testing.T) {
	monthly := lines("date,u,y", func(k int) string { return fmt.Sprintf("01/%02d/%d,", 1+k%12, 2020+k/12) })
	for want, text := range map[string]string{
		"taken as seconds":        lines("time,u,y", func(k int) string { return fmt.Sprint(10*k, ",") }),
		"day or the month first?": strings.Join(strings.Split(monthly, "\n")[:12], "\n"),
		"Ts one of 0.5 s":         lines("t,Ts,u,y", func(k int) string { return fmt.Sprint(k, ",0.5,") }),
	} {
		assert.Contains(t, fmt.Sprint(mustRead(t, text, datasets.Options{}).Warnings), want)
	}
	assert.Contains(t, fmt.Sprint(mustRead(t, monthly, datasets.Options{}).Warnings), "2.6", "New Year shows that the steps are months")
}

func TestHeadersOfInstruments(t *testing.T) {
	blank, counted := func(int) string { return "," }, func(k int) string { return fmt.Sprintf("%.3f,", float64(k)/1000) }
	segment := lines("Channels,2,\nSamples,40,40\nDelta_X,0.001,0.001\n***End_of_Header***,,\nX_Value,u,y", counted)
	for text, experiments := range map[string]int{
		lines("Model,A\nTraceName,u,y\nBlockSize,40,40\nVUnit,V,V\nSampleRate,1000,1000\nHOffset,0,0", blank):   1,
		lines("Ts,u,y\nms,V,V", func(int) string { return "1," }):                                               1,
		lines("Sample rate: 1 kHz\nu,y", func(int) string { return "" }):                                        1,
		strings.Replace(strings.ReplaceAll(lines("t,u,y,Comment", counted), ".25\n", ".25,OK\n"), ",OK", "", 3): 1,
		"Operator,me\n\n" + segment + "\n" + segment:                                                            2,
		lines("t,u,y\ns,V,V", counted) + lines("t,u,y\ns,V,V", counted):                                         2,
	} {
		d := mustRead(t, text, datasets.Options{})
		assert.InDelta(t, 0.001, d.SampleTime, 0, text)
		require.Len(t, d.Experiments, experiments, text)
		for _, e := range d.Experiments {
			assert.Equal(t, []float64{0.5, 78.25}, []float64{e.U[0][0], e.Y[0][instrumentRows-1]})
		}
	}
	d := mustRead(t, lines("x-axis,1,2\nsecond,Volt,Volt", counted), datasets.Options{Inputs: []string{"1"}, Outputs: []string{"2"}})
	assert.Equal(t, []float64{0.5, 0.25, 0.001}, []float64{d.Experiments[0].U[0][0], d.Experiments[0].Y[0][0], d.SampleTime})
}

func TestStatusInTheFirstRowIsMissing(t *testing.T) {
	text := lines("time,u,y\n10:00:00,I/O Timeout,I/O Timeout", func(k int) string { return fmt.Sprintf("10:00:%02d,", k+1) })
	_, err := readUY(text, datasets.Options{})
	require.ErrorContains(t, err, "line 2")
	assert.Equal(t, instrumentRows+1, mustRead(t, text, datasets.Options{Fill: datasets.FillHold, MissingOutputs: true}).Len())
}

// book returns a workbook with a sheet of notes and some of rows. Its numbers are shown rounded.
func book(tb testing.TB, sheets ...string) string {
	tb.Helper()
	f := excelize.NewFile()
	rounded, err := f.NewStyle(&excelize.Style{NumFmt: 1})
	require.NoError(tb, errors.Join(err, f.SetCellStr("Sheet1", "A1", "Notes"), f.SetCellInt("Sheet1", "A2", 7)))
	for i, name := range sheets {
		_, err := f.NewSheet(name)
		require.NoError(tb, errors.Join(err, f.SetCellStr(name, "B1", "Run; 4"), f.SetSheetRow(name, "B3", &[]string{"When", "u [W]", "y"})))
		for k := range instrumentRows {
			at := time.Date(2024, 3, 5, 10, 0, 0, k*5e8, time.UTC)
			require.NoError(tb, errors.Join(f.SetCellValue(name, fmt.Sprint("B", k+4), at),
				f.SetSheetRow(name, fmt.Sprint("C", k+4), &[]float64{1.038 + float64(i), float64(k)})))
		}
		require.NoError(tb, f.SetCellStyle(name, "C4", "C99", rounded))
	}
	saved, err := f.WriteToBuffer()
	require.NoError(tb, err)
	return saved.String()
}

func TestWorkbook(t *testing.T) {
	d := mustRead(t, book(t, "Run 1"), datasets.Options{})
	assert.Equal(t, []float64{1.038, 0.5, instrumentRows}, []float64{d.Experiments[0].U[0][0], d.SampleTime, float64(d.Len())})
	assert.Equal(t, []string{"W"}, d.InputUnits)
	two := book(t, "Run 1", "Run 2")
	assert.InDelta(t, 2.038, mustRead(t, two, datasets.Options{Sheet: "run 2"}).Experiments[0].U[0][0], 1e-12)
	for sheet, want := range map[string]string{"": "choose one with --sheet", "Run 3": `no sheet "Run 3"`} {
		_, err := readUY(two, datasets.Options{Sheet: sheet})
		assert.ErrorContains(t, err, want)
	}
}

// npy returns the numbers 1 to 6 as a NumPy file with the given header.
func npy(header string) string {
	size := binary.LittleEndian.AppendUint16(nil, uint16(len(header)))
	body, _ := binary.Append(nil, binary.LittleEndian, []float64{1, 2, 3, 4, 5, 6}) // numbers always encode
	return "\x93NUMPY\x01\x00" + string(size) + header + string(body)
}

var numpyHeaders = []string{
	`{'descr': '<f8', 'fortran_order': False, 'shape': (3, 2)}`,
	`{'descr': [('u', '<f8'), ('y', '<f8')], 'fortran_order': False, 'shape': (3,), }`,
}

func TestNumPyMatricesAndRecordsGiveColumns(t *testing.T) {
	for _, header := range numpyHeaders {
		d := mustRead(t, npy(header), datasets.Options{Inputs: []string{"1"}, Outputs: []string{"2"}})
		e := d.Experiments[0]
		assert.Equal(t, [][]float64{{1, 3, 5}, {2, 4, 6}}, slices.Concat(e.U, e.Y), header)
	}
}

func FuzzWorkbookAndNumPy(f *testing.F) {
	f.Add(book(f, "Run"))
	for _, header := range numpyHeaders {
		f.Add(npy(header))
	}
	f.Fuzz(func(t *testing.T, file string) {
		if d, err := readUY(file, datasets.Options{Inputs: []string{"2"}}); err == nil {
			require.NoError(t, d.Validate())
		}
	})
}

func TestVariablesFromOtherTools(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	testenv.Run(t, dir, testenv.Python(t, "scipy"), "-c", `
import numpy as np
from scipy.io import savemat, matlab
u = np.arange(12.); y = 2*u; t = u/500
def structs(fields, *rows): return np.array(list(rows), dtype=[(f, object) for f in fields])
savemat('two.mat', dict(est=dict(u=-u, y=y, Ts=1., t=u), val=dict(u=u, y=y, Ts=.002)))
savemat('other.mat', dict(t=np.arange(50.), u=u, y=y, Ts=.002))
savemat('both.mat', dict(ctrl=dict(Ts=.1), fs=500., u=u, y=y))
savemat('dspace.mat', dict(rec=dict(X=dict(Name='', Data=t, Unit='s'), Y=structs(['Name', 'Data'], ('y', y), ('u', u)))))
savemat('simulink.mat', dict(out=dict(time=t, signals=structs(['values', 'label'], (u, 'u'), (y, 'y')))))
savemat('periods.mat', dict(u=np.tile(u, 3).reshape(6, 2, 3, order='F'), y=np.tile(y, 3).reshape(6, 2, 3, order='F'), fs=500.))
savemat('object.mat', dict(z=matlab.MatlabObject(structs(['InputData'], (u,)), 'iddata')))
rows = np.zeros(12, np.dtype([('tag', 'U3'), ('time', 'm8[ms]'), ('u', '>f2'), ('y', 'i4')], align=True))
rows['time'], rows['u'], rows['y'] = 2*np.arange(12), u, y
np.save('rows.npy', rows)
savemat('samples.mat', dict(j=3, jacobians=np.c_[u, y], points=np.c_[u, u], values=y))`)
	load := func(file string, o datasets.Options) *datasets.Data {
		return mustRead(t, testenv.Read(t, filepath.Join(dir, file)), o)
	}
	all := []*datasets.Data{load("two.mat", datasets.Options{Inputs: []string{"val.u"}, Outputs: []string{"val.y"}})}
	for _, file := range []string{"other.mat", "dspace.mat", "simulink.mat", "rows.npy", "both.mat", "periods.mat"} {
		all = append(all, load(file, datasets.Options{}))
	}
	for i, d := range all {
		e := d.Experiments[len(d.Experiments)-1]
		assert.Equal(t, []float64{0.002, 12, 11, 22}, []float64{d.SampleTime, float64(e.Len()), e.U[0][11], e.Y[0][11]}, i)
		assert.Equal(t, i < 5, d.Warnings == nil, d.Warnings)
	}
	assert.Contains(t, all[5].Warnings[0], "ctrl.Ts")
	assert.Len(t, all[6].Experiments, 3)
	_, err := readUY(testenv.Read(t, filepath.Join(dir, "object.mat")), datasets.Options{})
	require.ErrorContains(t, err, "u = z.InputData")
	samples, err := datasets.ReadSamples(filepath.Join(dir, "samples.mat"))
	require.NoError(t, err)
	assert.Equal(t, []float64{1, 2}, samples.Jacobians[1])
}
