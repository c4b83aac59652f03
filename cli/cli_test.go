package cli

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcpd-go/fcpd/decouple/reduce"
	"github.com/fcpd-go/fcpd/internal/testenv"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/model"
	"github.com/fcpd-go/fcpd/sim"
)

type outcome struct {
	status         int
	stdout, stderr string
}

func piped(t *testing.T, stdin, line string) outcome {
	t.Helper()
	var stdout, stderr strings.Builder
	status := Run(t.Context(), shellWords(line), strings.NewReader(stdin), &stdout, &stderr)
	return outcome{status, stdout.String(), stderr.String()}
}

// done runs a command that has to succeed, and returns what it printed.
func done(t *testing.T, line string) string {
	t.Helper()
	o := piped(t, "", line)
	require.Equal(t, exitDone, o.status, "%s\n%s", line, o.stderr)
	return o.stdout
}

func decoded[T any](t *testing.T, line string) (result T) {
	t.Helper()
	require.NoError(t, json.Unmarshal([]byte(done(t, line+" --json")), &result))
	return result
}

// workspace moves to a new folder with a record, rig.csv, and a model of it, typed.json.
func workspace(t *testing.T) {
	t.Helper()
	t.Chdir(t.TempDir())
	done(t, "generate duffing --samples 1500 --noise 0.5 -o rig.csv")
	require.Equal(t, exitDone, piped(t, "y(k) = 1.8*y(k-1) - 0.93*y(k-2) + 0.09*u(k-1) - 0.05*y(k-1)^3", "import - -o typed.json --sample-time 0.005").status)
}

func TestMainJob(t *testing.T) {
	workspace(t)
	assert.Contains(t, done(t, "fit narx --data rig.csv --rows 1-1000 -u u -y 3 --ylags 1-2 --ulags 0-2 --terms all -o full.json"), "56 of 56 terms")
	assert.Contains(t, done(t, "decouple full.json --data rig.csv --rows 1-1000 --branches 1 --degree 3 -o small.json --report small.html --csv scan.csv"), "1 branch of degree 3")
	assert.Regexp(t, `^branches,degree,knots,parameters,heldOutError,chosen\n1,3,0,12,[\d.]+,true\n$`, testenv.Read(t, "scan.csv"))
	assert.Contains(t, testenv.Read(t, "small.html"), "points from the tensor")
	assert.Contains(t, done(t, "fit statespace --data rig.csv -u u -y y --states 2 --steps 30 -o ss.json"), "2 states")
	assert.Contains(t, done(t, "tune small.json --data rig.csv -o small.json"), "before")
	res := decoded[struct{ Models []scored }](t, "compare ss.json --data rig.csv small.json --rows 1001- typed.json --report plots/r.html --plots plots")
	require.Len(t, res.Models, 3)
	assert.Equal(t, scored{"small.json", model.NARX, sim.Score{Parameters: 12, Data: res.Models[1].Data, First: res.Models[1].First}}, res.Models[1])
	assert.Less(t, res.Models[1].Data[0].Relative, sim.Percent(2))
	assert.Less(t, res.Models[1].First[0].Relative, sim.Percent(2))
	assert.FileExists(t, "plots/model2-branch1.svg")

	lines := strings.Split(done(t, "simulate ss.json --data rig.csv --states --initial-state 0.5,-2"), "\n")
	assert.Len(t, lines, 1502)
	assert.Equal(t, "y,x1,x2", lines[0])
	assert.True(t, strings.HasSuffix(lines[1], ",0.5,-2"))
	assert.Contains(t, done(t, "show ss.json"), "poles:")
	assert.Contains(t, done(t, "show rig.csv"), "sample time:  0.005 s")
	require.Equal(t, exitDone, piped(t, done(t, "show small.json --digits 0"), "import - -o again.json").status)
	assert.Equal(t, testenv.Read(t, "small.json"), testenv.Read(t, "again.json"))
	done(t, "export small.json -o plant.m")
	assert.Contains(t, testenv.Read(t, "plant.m"), "= plant(U")
}

func TestStaticModelsAndPipes(t *testing.T) {
	workspace(t)
	require.NoError(t, testplant.Typed(testplant.Toy).Save("toy.json"))
	small := piped(t, testenv.Read(t, "toy.json"), "decouple - --domain -1.5:1.5 --branches 3 --points 100 -o -")
	assert.Empty(t, small.stderr, "a pipe gets no progress")
	testenv.Write(t, ".", "small.json", small.stdout)
	assert.Equal(t, "q1,q2\n86.875,558.375\n", piped(t, "p1,p2\n1,1\n", "simulate toy.json --data -").stdout)
	assert.Regexp(t, `small.json .* q2 .*e-1\d%`, piped(t, "p2,p1\n1,0.5\n-1,0.25\n", "compare toy.json small.json --data -").stdout)
}

func TestFailuresNameTheCauseAndSpareTheFiles(t *testing.T) {
	workspace(t)
	testenv.Write(t, ".", "bad.csv", strings.Replace(testenv.Read(t, "rig.csv"), "\n0.05,", "\n0.05,x", 1))
	testenv.Write(t, ".", "flat.csv", "u,y\n"+strings.Repeat("1,2\n1,3\n", 100))
	testenv.Write(t, ".", "broken.json", `{"format": "fcpd-model",`)
	testenv.Write(t, ".", "old", "precious")
	require.NoError(t, testplant.Typed("y(k) = 3*y(k-1) + u(k)").Save("wild.json"))
	require.NoError(t, os.Link("rig.csv", "link.csv"))
	rig, fit := testenv.Read(t, "rig.csv"), "fit narx -o old -u u -y y --data "
	for line, want := range map[string]outcome{
		fit + "rig.csv -y yy":      {exitFailed, "", `no column "yy" in rig.csv; it has time, u, y (did you mean "y"?)`},
		fit + "bad.csv":            {exitFailed, "", `bad.csv line 12, column "u"`},
		fit + "rig.csv --rows 1-9": {exitFailed, "", "too few rows"},
		fit + "flat.csv":           {exitFailed, "", `"u" is constant`},
		fit + "none.csv":           {exitFailed, "", "none.csv: "},
		fit + "rig.csv --degree 9 --ylags 1-20 --ulags 1-20":                                 {exitFailed, "", "2054455634 terms"},
		fit + "rig.csv -o nowhere/m.json":                                                    {exitFailed, "", "there is no folder nowhere"},
		"tune broken.json --data rig.csv -o old":                                             {exitFailed, "", "broken.json: line 1"},
		"decouple typed.json --data rig.csv -u u,time -o old":                                {exitFailed, "", "the model does not fit the data"},
		"simulate wild.json --data rig.csv -o old":                                           {exitFailed, "", "the simulation of y diverged at row"},
		"compare wild.json --data rig.csv":                                                   {exitFailed, "diverged at row", "every model diverged"},
		"compare wild.json typed.json --data rig.csv":                                        {exitDone, "diverged at row", "wild.json: the simulation"},
		"compare typed.json --data rig.csv -u y -y u":                                        {exitDone, "rmse", "the data's y stands for the model's u"},
		"compare typed.json --data rig.csv --sample-time 1":                                  {exitDone, "rmse", "sample time 0.005 s and the data 1 s"},
		"decouple typed.json --domain 0:1 --max-parameters 2 -o old":                         {exitFailed, "closest", "no model meets the budget of 2 parameters"},
		"decouple typed.json --domain 0:1 --max-parameters 1 -o old":                         {exitFailed, "closest", "the budget of 1 parameter;"},
		"decouple typed.json --data rig.csv --plots rig.csv -o old":                          {exitFailed, "", "rig.csv"},
		"decouple typed.json --data rig.csv --plots new -o new":                              {exitUsage, "", "named for two outputs"},
		"compare typed.json --data rig.csv --plots new --report new":                         {exitUsage, "", "named for two outputs"},
		"compare typed.json --data rig.csv --plot-format png":                                {exitDone, "rmse", "no effect without --plots"},
		"compare typed.json --data rig.csv --plots rig.csv":                                  {exitFailed, "", "--plots needs a folder: mkdir rig.csv"},
		fit + "rig.csv -o link.csv":                                                          {exitUsage, "", "would be overwritten"},
		"simulate typed.json --data rig.csv -o ./typed.json":                                 {exitUsage, "", "would be overwritten"},
		"compare typed.json --data rig.csv --report rig.csv":                                 {exitUsage, "", "would be overwritten"},
		"export typed.json --to c -o typed.json":                                             {exitUsage, "", "would be overwritten"},
		"import old -o old":                                                                  {exitUsage, "", "would be overwritten"},
		fit + "rig.csv --degre 2":                                                            {exitUsage, "", `did you mean "--degree"`},
		fit + "rig.csv --degree 0x3":                                                         {exitUsage, "", `"0x3" for --degree: it must be a whole number`},
		fit + "rig.csv --ylags 3-1":                                                          {exitUsage, "", "rising range"},
		fit + "rig.csv --rows":                                                               {exitUsage, "", "--rows needs a value"},
		fit + "rig.csv extra":                                                                {exitUsage, "", `"extra" is one argument too many`},
		"fit narx --data rig.csv -u u -y y":                                                  {exitUsage, "", "-o is missing"},
		"fit":                                                                                {exitUsage, "", "narx, statespace"},
		"decuple":                                                                            {exitUsage, "", `did you mean "decouple"`},
		"decouple typed.json -o old":                                                         {exitUsage, "", "either --data or --domain"},
		"show":                                                                               {exitUsage, "", "FILE is missing"},
		"generate dufing":                                                                    {exitUsage, "", `did you mean "duffing"`},
		"reduce --data rig.csv -u u -y y --rows 1-900 --test-rows 800-1000 --dir d":          {exitUsage, "", "overlap"},
		"reduce --data rig.csv -u u -y y --time-limit 0.000001 --dir d":                      {exitDone, "no better one with branches before the time limit", ""},
		"reduce --data rig.csv -u u -y y --rows 1-12 --kind statespace --dir d":              {exitFailed, "", "too few rows for the order 1"},
		"reduce --data rig.csv -u u -y y --max-error 0.0001 --rows 1-30 --kind narx --dir d": {exitFailed, "", "warning: "},
		"decouple typed.json --data rig.csv --max-error 0.0001 --rows 1-40 -o old":           {exitFailed, "closest", "warning: "},
	} {
		got := piped(t, "", line)
		assert.Equal(t, want.status, got.status, line)
		assert.Contains(t, got.stderr, want.stderr, line)
		assert.Contains(t, got.stdout, want.stdout, line)
		assert.Equal(t, want.stdout == "", got.stdout == "", line)
	}
	assert.Equal(t, "precious", testenv.Read(t, "old"))
	assert.Equal(t, rig, testenv.Read(t, "rig.csv"))
	left, err := filepath.Glob(".fcpd-*")
	require.NoError(t, err)
	assert.Empty(t, left)
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, errors.New("no space left") }

func TestFullDiskAndInterrupt(t *testing.T) {
	workspace(t)
	var stderr strings.Builder
	assert.Equal(t, exitFailed, Run(t.Context(), []string{"show", "typed.json"}, nil, fullDisk{}, &stderr))
	assert.Contains(t, stderr.String(), "no space left")

	silent, never := io.Pipe()
	defer never.Close()
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	assert.Equal(t, exitInterrupted, Run(ctx, strings.Fields("fit narx --data - -u u -y y -o m.json"), silent, io.Discard, io.Discard))
	assert.NoFileExists(t, "m.json")
}

func TestAnInterruptSavesTheCoupledModelToo(t *testing.T) {
	t.Chdir(t.TempDir())
	linear := sim.Result{Model: testplant.Typed("y(k) = u(k)"), HeldOutError: 20}
	coupled := sim.Result{Model: testplant.Typed("y(k) = u(k) + u(k)^2"), HeldOutError: 1}
	var stderr strings.Builder
	c := &reduction{invocation: &invocation{terminal: newTerminal(&stderr)}}
	require.NoError(t, c.saveInterrupted(t.Context(), &reduce.Result{Result: linear, Coupled: reduce.Fit{Result: coupled}}))
	assert.NotContains(t, done(t, "show interrupted.json"), "^2")
	assert.Contains(t, done(t, "show interrupted-coupled.json"), "^2")
	assert.Contains(t, stderr.String(), "interrupted-coupled.json holds the coupled model, with a held-out error of 1% and 2 parameters")
}

func TestAFailureAfterTheModelsSaysWhatIsSaved(t *testing.T) {
	t.Chdir(t.TempDir())
	found := sim.Result{Model: testplant.Typed("y(k) = u(k)")}
	res := &reduce.Result{Result: found, Linear: reduce.Fit{Result: found}, Coupled: reduce.Fit{Result: found},
		Tried: []reduce.Trial{{Chosen: true}}}
	data := testplant.Drive(found.Model, 100, 1, 1)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	var stderr strings.Builder
	c := &reduction{invocation: &invocation{terminal: newTerminal(&stderr)}, dir: "."}
	require.ErrorIs(t, c.finish(ctx, res, data, data), context.Canceled)
	assert.FileExists(t, "decoupled.json")
	assert.Contains(t, stderr.String(), "the three models in . are new, but the report may be an older one")

	c.csv = filepath.Join("decoupled.json", "scores.csv")
	require.Error(t, c.finish(t.Context(), res, data, data))
	assert.Contains(t, stderr.String(), "the three models in . and the report are new")
}

func TestHelpExamplesAreWellFormed(t *testing.T) {
	t.Chdir(t.TempDir())
	assert.Regexp(t, `^fcpd v\d`, done(t, "--version"))
	for _, name := range strings.Fields("reduce fit_narx fit_statespace decouple tune simulate compare show import export generate") {
		name = strings.Replace(name, "_", " ", 1)
		help := done(t, name+" --help")
		assert.Equal(t, help, done(t, "help "+name))
		examples := regexp.MustCompile(`(?m)^  (?:.*\| )?fcpd (.*)$`).FindAllStringSubmatch(help, -1)
		require.NotEmpty(t, examples, name)
		for _, m := range examples {
			assert.NotEqual(t, exitUsage, piped(t, "", m[1]).status, m[1])
		}
	}
}

func TestCompletion(t *testing.T) {
	for words, want := range map[string]string{"de": "demo\ndecouple\n", "fit s": "statespace\n", "decouple m.json --bas": "--basis\n", "export --to m": "matlab\n", "show ri": "",
		"export --to=ma": "--to=matlab\n", "export --to = ma": "matlab\n"} {
		assert.Equal(t, want, piped(t, "", "completion words -- "+words).stdout)
	}
}

func TestNumbersAreDecimal(t *testing.T) {
	assert.Equal(t, 10, decoded[struct{ Rows int }](t, "generate duffing --samples 010").Rows)
}

func FuzzFlagValues(f *testing.F) {
	for _, text := range []string{"1-3,7", "none", "5-", "-1.5:1e3", `a,"b,c"`, "1-99999999999", "--"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if all, err := lags(1)(text); err == nil {
			require.Less(t, len(all), 3000)
			require.NotContains(t, all, 0)
		}
		if rows, err := parseRows(text); err == nil {
			require.True(t, rows.Last >= rows.First || rows.Last == 0 && rows.First > 0)
		}
		if r, err := parseInterval(text); err == nil {
			require.Less(t, r.Lo, r.Hi)
		}
		if names, err := parseNames(text); err == nil {
			require.NotContains(t, names, "")
		}
	})
}

func TestCommandsForControl(t *testing.T) {
	workspace(t)
	require.Equal(t, exitDone, piped(t, "y(k) = 0.5*y(k-1) + u(k-1)^2", "import - -o m.json --sample-time 0.005").status)
	assert.Contains(t, done(t, "linearize m.json --at 2 --response bode.csv -o linear.json"), "(4) / (z - 0.5)")
	assert.Contains(t, testenv.Read(t, "bode.csv"), "\n100,u,y,-2.66666")
	l := decoded[struct {
		Gain, Poles [][]float64
		Output      []float64
	}](t, "linearize linear.json --at 3 --continuous")
	assert.InDeltaSlice(t, []float64{8, 16, math.Log(0.5) / 0.005}, []float64{l.Gain[0][0], l.Output[0], l.Poles[0][0]}, 1e-9)
	assert.Equal(t, exitUsage, piped(t, "", "linearize m.json").status)
	assert.Len(t, decoded[struct{ Estimates []sim.Estimate }](t, "show m.json --data rig.csv").Estimates, 2)
	done(t, "compare m.json linear.json --data rig.csv --horizon 3 --csv scores.csv")
	assert.Regexp(t, `^model,parameters,output,rmse,relative,fit,againstFirst,diverged\nm.json,2,y,.*,,false\nlinear.json`, testenv.Read(t, "scores.csv"))
	done(t, "export m.json -o m.fmu")
	assert.Contains(t, testenv.Read(t, "m.fmu"), "modelDescription.xml")
}

func TestASearchThatTheTimeLimitEndsSaysSo(t *testing.T) {
	workspace(t)
	const limit = " --data rig.csv -u u -y y -o m.json --time-limit 0.000001"
	assert.Contains(t, piped(t, "", "decouple typed.json"+limit).stderr, "the time limit ended the search")
	assert.Contains(t, done(t, "fit narx"+limit), "The time ran out before any tuning")
}

func TestErrorsOnTheFirstRowsHaveAFootnote(t *testing.T) {
	table := func(firstRows bool) string {
		var text strings.Builder
		writeTrials(&text, []reduce.Trial{{Description: "linear", HeldOutError: 2, FirstRows: firstRows}})
		return text.String()
	}
	assert.Regexp(t, `2%\*\s+\* On the first rows only`, table(true))
	assert.NotContains(t, table(false), "*")
}

func TestScoresOnTheTrainingRowsSayThatTheyIncludeADrift(t *testing.T) {
	t.Chdir(t.TempDir())
	rows := rowsOf(200, 2, 1, lag(1, straight))
	const command = "reduce --data rig.csv -u u -y y --kind narx --dir d"
	writeRows(t, "rig.csv", "u,y", "%g,%g", rows)
	assert.Contains(t, done(t, command), "These errors are on the training rows;")
	for k := range rows {
		rows[k][1] += 0.005 * float64(k)
	}
	writeRows(t, "rig.csv", "u,y", "%g,%g", rows)
	assert.Contains(t, done(t, command), "include the drift")
}
