package cli

import (
	"context"
	"fmt"
	"os"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/urfave/cli/v2"
	"github.com/xuri/excelize/v2"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/decouple"
	"github.com/fcpd-go/fcpd/internal/testenv"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/model"
	"github.com/fcpd-go/fcpd/narx"
	"github.com/fcpd-go/fcpd/sim"
	"github.com/fcpd-go/fcpd/statespace"
)

// These values set every field that "To repeat it" prints. A new field has to be added here, and then in repeat.go.
var (
	everyDataOption = dataFlags{paths: []string{"a b.csv", "--c.csv"}, Options: datasets.Options{
		Inputs: []string{"force, left", ` 2" pipe`}, Outputs: []string{"it's"}, Rows: datasets.Rows{First: 3, Last: 90},
		SplitAtGaps: true, Fill: datasets.FillHold, Resample: 1.0 / 3, Time: "t", SampleTime: 1e-7, Sheet: "run 2",
		Delimiter: '\t', Decimal: ',', HeaderLine: datasets.NoHeader}}
	everyTuningOption = sim.Tuning{Steps: 7, Ridge: new(0.0), Warmup: new(0), NoRefit: true, Robust: new(false),
		Noise: new(0), Trend: new(true)}
	everyNARXOption = narx.Options{OutputLags: []int{1, 2, 3, 7}, InputLags: []int{0},
		Lags: map[string][]int{"a=b": {4, 5}, "c": {}}, Degree: 2, Terms: 9, Refine: sim.RefineNone,
		Tuning: everyTuningOption}
	everyStateSpaceOption = statespace.Options{States: 4, Degree: 1, OutputDegree: 2, StatesOnly: true,
		Delays: map[string]int{"a": 35, "b": 0}, Integrator: true, Refine: sim.RefineNone, Tuning: everyTuningOption}
	everyDecoupleOption = decouple.Options{MinBranches: 2, MaxBranches: 4, MaxError: 100.0 / 3, MaxParameters: 30,
		Basis: model.BasisSpline, Degree: 2, Knots: 5, Outside: model.OutsideHold, Linear: decouple.LinearAbsorb,
		Sparse: true, Domain: []model.Range{{Lo: -1, Hi: 0.1}, {Lo: 0, Hi: 1e30}}, Method: decouple.MethodCPD,
		Lambda: 0.3, Points: 50, Starts: 2, Seed: 1 << 63, Refine: sim.RefineFunction, Tuning: everyTuningOption}
)

// zeroFields names the fields of a struct, and of those that it embeds, that are not set.
func zeroFields[T any](options T) []string {
	var names []string
	value := reflect.ValueOf(options)
	for _, field := range reflect.VisibleFields(value.Type()) {
		if !field.Anonymous && value.FieldByIndex(field.Index).IsZero() {
			names = append(names, field.Name)
		}
	}
	return names
}

// parseInto reads a printed line as a shell and then the program would, and stores its values through the flags.
func parseInto(t *testing.T, s *invocation, printed words, flags ...[]cli.Flag) {
	t.Helper()
	nothing := func(context.Context, []string) error { return nil }
	app := &cli.App{Commands: []*cli.Command{s.define(command{name: "parse", flags: flags, run: nothing})}}
	line, err := s.arrange(app, shellWords("parse "+printed.String()))
	require.NoError(t, err)
	require.NoError(t, app.RunContext(t.Context(), line.words()))
}

// shellWords splits a line in which single quotes and \' are the only quoting.
func shellWords(line string) []string {
	unquote := strings.NewReplacer(`'\''`, "'", "'", "")
	all := regexp.MustCompile(`('[^']*'|\\'|[^ '\\])+`).FindAllString(line, -1)
	for i, word := range all {
		all[i] = unquote.Replace(word)
	}
	return all
}

func TestEveryOptionIsPrintedAndReadBack(t *testing.T) {
	t.Run("data", func(t *testing.T) {
		setByTheCommand := []string{"OptionalOutputs", "ShortOutputs", "MissingOutputs"}
		require.ElementsMatch(t, setByTheCommand, zeroFields(everyDataOption))
		var got dataFlags
		parseInto(t, &invocation{terminal: new(terminal)}, everyDataOption.words(), got.flags(), got.layoutFlags())
		assert.Equal(t, everyDataOption, got)
	})
	t.Run("narx", func(t *testing.T) {
		require.ElementsMatch(t, []string{"Progress", "TimeLimit"}, zeroFields(everyNARXOption))
		for _, want := range []narx.Options{everyNARXOption, {Terms: narx.AllTerms}, {}} {
			var got narx.Options
			parseInto(t, &invocation{terminal: new(terminal)}, narxWords(want), narxFlags(&got))
			assert.Equal(t, want, got)
		}
	})
	t.Run("statespace", func(t *testing.T) {
		require.ElementsMatch(t, []string{"Progress", "TimeLimit"}, zeroFields(everyStateSpaceOption))
		for _, want := range []statespace.Options{everyStateSpaceOption, {}} {
			var got statespace.Options
			parseInto(t, &invocation{terminal: new(terminal)}, stateSpaceWords(want), stateSpaceFlags(&got))
			assert.Equal(t, want, got)
		}
	})
	t.Run("decouple", func(t *testing.T) {
		require.ElementsMatch(t, []string{"Progress", "TimeLimit", "Branches"}, zeroFields(everyDecoupleOption))
		readBack := func(o decouple.Options) decouple.Options {
			c := &decoupling{invocation: &invocation{terminal: new(terminal)}}
			parseInto(t, c.invocation, decoupleWords(o), c.flags()...)
			c.completeOptions()
			return c.o
		}
		assert.Equal(t, everyDecoupleOption, readBack(everyDecoupleOption))
		assert.Equal(t, decouple.Options{MinBranches: 3, MaxBranches: 3}, readBack(decouple.Options{Branches: 3}))
		assert.Zero(t, readBack(decouple.Options{}))
	})
}

func TestEveryFlagOfReduceIsRepeatedOrHasNoPartInTheModels(t *testing.T) {
	noPart := strings.Fields("dir test test-rows test-inputs test-outputs plots plot-format csv json quiet time-limit kind")
	printed := slices.Concat(everyDataOption.words(), decoupleWords(everyDecoupleOption))
	s := &invocation{terminal: new(terminal)}
	for _, flag := range s.reduce().Flags {
		name := flag.Names()[0]
		isPrinted := slices.ContainsFunc(printed, func(word string) bool {
			return slices.Contains(flag.Names(), strings.TrimLeft(word, "-"))
		})
		assert.NotEqual(t, slices.Contains(noPart, name), isPrinted, "--%s", name)
	}
}

// rowsOf returns the inputs and noisy outputs of a plant that is driven by random steps.
func rowsOf(samples, hold int, seed uint64, plant func(u float64) float64) [][2]float64 {
	noise := testplant.Gaussian(testplant.Rand(seed), samples, 0.01)
	rows := make([][2]float64, samples)
	for k, u := range testplant.Steps(samples, hold, seed) {
		rows[k] = [2]float64{u, plant(u) + noise[k]}
	}
	return rows
}

// lag returns a plant of first order with a dead time, and a curve at its input.
func lag(deadTime int, curve func(u float64) float64) func(u float64) float64 {
	var y float64
	waiting := make([]float64, deadTime)
	return func(u float64) float64 {
		waiting = append(waiting, u)
		y = 0.7*y + curve(waiting[0])
		waiting = waiting[1:]
		return y
	}
}

func straight(u float64) float64 { return u }
func bent(u float64) float64     { return u + 0.5*u*u }

// battery returns an integrator before a curve.
func battery() func(u float64) float64 {
	var charge float64
	return func(u float64) float64 {
		charge += 0.03 * u
		return charge + charge*charge*charge
	}
}

func writeRows(t *testing.T, name, header, rowFormat string, rows [][2]float64) {
	t.Helper()
	var text strings.Builder
	fmt.Fprintln(&text, header)
	for _, row := range rows {
		fmt.Fprintf(&text, rowFormat+"\n", row[0], row[1])
	}
	testenv.Write(t, ".", name, text.String())
}

func writeSheets(t *testing.T, name string, sheets map[string][][2]float64) {
	t.Helper()
	book := excelize.NewFile()
	for sheet, rows := range sheets {
		_, err := book.NewSheet(sheet)
		require.NoError(t, err)
		require.NoError(t, book.SetSheetRow(sheet, "A1", &[]string{"u", "y"}))
		for k, row := range rows {
			require.NoError(t, book.SetSheetRow(sheet, fmt.Sprint("A", k+2), new(row[:])))
		}
	}
	require.NoError(t, book.SaveAs(name))
}

func TestReduceRepeatsByItsOwnCommands(t *testing.T) {
	t.Chdir(t.TempDir())
	writeSheets(t, "book.xlsx", map[string][][2]float64{
		"a":     rowsOf(150, 2, 1, lag(1, bent)),
		"run 2": rowsOf(150, 2, 2, lag(1, straight)),
	})
	writeRows(t, "bent.csv", "u,y", "%g,%g", rowsOf(300, 2, 3, lag(1, bent)))
	writeRows(t, "late.txt", "a note\nflow, in;level", "%g;%g", rowsOf(300, 2, 4, lag(12, bent)))
	writeRows(t, "battery.csv", "u,y", "%g,%g", rowsOf(400, 15, 5, battery()))
	for _, c := range []struct {
		name, flags string
		// shows is a part of the printed commands, which proves that the case reaches what it is there for.
		shows string
	}{
		{"linear", "--data book.xlsx --sheet 'run 2' -u u -y y --sample-time 0.1", "--sheet 'run 2'"},
		{"lags", "--data bent.csv -u u -y y --kind narx --seed 3 --test-rows 241- --warmup 5 --loss robust", "--rows 1-240"},
		{"states", "--data bent.csv -u 1 -y 2 --kind statespace --max-error 5 --noise 1 --trend linear", "--max-error 5"},
		{"dead time", `--data late.txt --delimiter ';' --header-line 2 -u '"flow, in"' -y level --kind narx`, "--lags"},
		{"integrator", "--data battery.csv -u u -y y --kind statespace", "--integrator"},
	} {
		t.Run(c.name, func(t *testing.T) {
			commands := decoded[struct{ Commands []string }](t, "reduce --dir -out "+c.flags).Commands
			assert.Contains(t, strings.Join(commands, "\n"), c.shows)
			require.NoError(t, os.Rename("-out", c.name))
			require.NoError(t, os.Mkdir("-out", 0o777))
			require.Equal(t, c.name == "linear", len(commands) == 1, "a linear model needs no decoupling")
			for _, line := range commands {
				done(t, strings.TrimPrefix(line, "fcpd "))
			}
			written, err := os.ReadDir("-out")
			require.NoError(t, err)
			require.Len(t, written, len(commands))
			for _, file := range written {
				assert.Equal(t, testenv.Read(t, c.name+"/"+file.Name()), testenv.Read(t, "-out/"+file.Name()), commands)
			}
		})
		require.NoError(t, os.RemoveAll("-out"))
	}
}
