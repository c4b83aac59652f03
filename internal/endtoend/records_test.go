//go:build linux

package endtoend

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcpd-go/fcpd/internal/suite"
	"github.com/fcpd-go/fcpd/internal/testenv"
	"github.com/fcpd-go/fcpd/sim"
)

// record is a benchmark record with its published split. Training and tests are flags.
type record struct {
	*shell
	training string
	tests    []string
	unit     float64
}

func newRecord(tb testing.TB, folder, training string, unit float64, tests ...string) *record {
	tb.Helper()
	r := &record{shell: newShell(tb), training: training, tests: tests, unit: unit}
	require.NoError(tb, os.Symlink(testenv.Data(tb, folder), filepath.Join(r.dir, "data")))
	return r
}

func silverbox(tb testing.TB) *record {
	tb.Helper()
	const rows = "--data data/SNLS80mV.csv -u V1 -y V2 --rows "
	return newRecord(tb, "silverbox", rows+"40651-105712", 1e-3, rows+"105713-127400", rows+"101-40575", rows+"101-32100")
}

func boucWen(tb testing.TB) *record {
	tb.Helper()
	return newRecord(tb, "bouc_wen", "--data data/train.csv -u u -y y", 1e-5, "--data data/test_multisine.csv --warmup 500", "--data data/test_sinesweep.csv --warmup 500")
}

func wienerHammerstein(tb testing.TB) *record {
	tb.Helper()
	const rows = "--data data/wh.csv -u u -y y --rows "
	return newRecord(tb, "wiener_hammerstein", rows+"5201-105200", 1e-3, rows+"105201-184000")
}

func tanks(tb testing.TB) *record {
	tb.Helper()
	return newRecord(tb, "cascaded_tanks", "--data data/dataBenchmark.csv -u uEst -y yEst", 1, "--data data/dataBenchmark.csv -u uVal -y yVal")
}

// suiteRecord returns the training files of a record of the suite.
func suiteRecord(tb testing.TB, name string) *record {
	tb.Helper()
	records, err := suite.Load(testenv.Data(tb, "../records"), name)
	require.NoError(tb, err)
	r := records[0]
	flags := fmt.Sprintf("-u %s -y %s --warmup %d", strings.Join(r.Inputs, ","), strings.Join(r.Outputs, ","), r.Warmup)
	for _, file := range r.Train {
		flags += " --data data/" + file
	}
	return newRecord(tb, "../records/"+name, flags, 1)
}

// train runs a command on the training rows, and holds the model that it writes to
// a limit for each test and output. It logs the figures, and returns the errors and the size.
func (r *record) train(command, file string, limits ...float64) (errs []float64, parameters int) {
	r.Helper()
	out := " -o " + file
	if filepath.Dir(file) != "." {
		out = " --dir " + filepath.Dir(file)
	}
	r.run("fcpd " + command + " " + r.training + out)
	cost := fmt.Sprintf("%.1f s, %.0f MB", r.seconds, r.megabytes)
	for _, test := range r.tests {
		var res struct{ Models []sim.Score }
		require.NoError(r, json.Unmarshal([]byte(r.run("fcpd compare --json "+file+" "+test+" || true")), &res))
		parameters = res.Models[0].Parameters
		if res.Models[0].Divergence != nil {
			errs = append(errs, math.Inf(1))
		}
		for _, m := range res.Models[0].Data {
			errs = append(errs, m.RMSE/r.unit)
		}
	}
	r.Logf("%s: %d parameters, errors %.3g, %s", command, parameters, errs, cost)
	for i, limit := range limits {
		assert.LessOrEqual(r, errs[i], limit, command)
	}
	return errs, parameters
}

const silverboxFit = "fit narx --ylags 1-3 --ulags 0-3 --degree 3 --terms all"

func TestFigureSilverboxNARX(t *testing.T) {
	r := silverbox(t)
	r.train(silverboxFit, "full.json", 0.23)
	r.train("decouple full.json --branches 3 --degree 3", "three.json", 0.23, 0.40, 0.23)
	r.train("decouple full.json --branches 1 --degree 3", "one.json", 0.29, 0.45, 0.29)
}

func TestFigureSilverboxStateSpace(t *testing.T) {
	r := silverbox(t)
	r.train("fit statespace --states 2 --degree 3", "full.json", 0.24, 0.35, 0.25)
	r.train("decouple full.json --branches 1 --degree 3", "one.json", 0.27, 0.40, 0.27)
}

func TestFigureSilverboxReduce(t *testing.T) {
	testenv.Slow(t)
	silverbox(t).train("reduce", "out/decoupled.json", 0.26, 0.45, 0.26)
}

func TestFigureBoucWen(t *testing.T) {
	testenv.Slow(t)
	r := boucWen(t)
	r.train("fit statespace --states 3 --degree 3", "full.json", 2.2, 1.4)
	r.train("decouple full.json --branches 6 --degree 7", "six.json", 1.4, 0.9)
}

func TestFigureWienerHammerstein(t *testing.T) {
	testenv.Slow(t)
	r := wienerHammerstein(t)
	r.train("fit statespace --states 6 --degree 1", "linear.json")
	_, parameters := r.train("decouple linear.json --branches 1-2 --basis spline", "small.json", 0.241)
	assert.Less(t, parameters, 150)
}

func BenchmarkSeeds(b *testing.B) {
	for seed := 1; seed < 5; seed++ {
		tanks(b).train(fmt.Sprint("reduce --seed ", seed), "out/decoupled.json")
	}
}

func TestFigureCascadedTanks(t *testing.T) {
	testenv.Slow(t)
	tanks(t).train("reduce", "out/decoupled.json", 0.30)
}

func TestFigureCSTR(t *testing.T) {
	const rows = "--data data/cstr.dat -u 2 -y 3,4 --rows "
	r := newRecord(t, "cstr", rows+"1-5000", 1, rows+"5001-7500")
	linear, _ := r.train("fit statespace --degree 1", "linear.json")
	r.train("fit statespace", "full.json", linear[0]/5, linear[1]/5)
}
