//go:build linux

package endtoend

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/numeric/kernel"
	"github.com/fcpd-go/fcpd/internal/testenv"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/internal/tune"
	"github.com/fcpd-go/fcpd/model"
	"github.com/fcpd-go/fcpd/sim"
)

// quickest returns the least time of three runs of a script.
func (s *shell) quickest(script string) float64 {
	s.Helper()
	return testenv.Seconds(3, func() { s.run(script) })
}

// timeRatio returns the least time of one script over that of another.
// They run in turns, so that a slow spell of the machine hits both.
func (s *shell) timeRatio(turns int, slow, fast string) float64 {
	s.Helper()
	slowSeconds, fastSeconds := math.Inf(1), math.Inf(1)
	for range turns {
		s.run(slow)
		slowSeconds = min(slowSeconds, s.seconds)
		s.run(fast)
		fastSeconds = min(fastSeconds, s.seconds)
	}
	return slowSeconds / fastSeconds
}

func BenchmarkThreads(b *testing.B) {
	r := silverbox(b)
	const shortTurns, longTurns = 25, 8 // a short run needs many, for both sides to meet a quiet spell of the machine
	for _, job := range []struct {
		name, command string
		turns         int
	}{
		{"fit", silverboxFit + " -o full.json", shortTurns},
		{"scan", "decouple full.json --branches 1-4 -o small.json", shortTurns},
		{"reduce", "reduce --dir out", longTurns},
	} {
		line := " fcpd " + job.command + " " + r.training
		b.ReportMetric(r.timeRatio(job.turns, "GOMAXPROCS=1"+line, "GOMAXPROCS=2"+line), job.name+"-speedup")
	}
	// A scan of a larger model spends less of its time in reading and screening.
	hysteresis := boucWen(b)
	hysteresis.run("fcpd fit statespace --states 3 --degree 3 -o full.json " + hysteresis.training)
	line := " fcpd decouple full.json --branches 6 --degree 7 -o small.json " + hysteresis.training
	b.ReportMetric(hysteresis.timeRatio(longTurns, "GOMAXPROCS=1"+line, "GOMAXPROCS=2"+line), "long-scan-speedup")
	// Two programs that share nothing show what the machine's second core is worth at present.
	one := "GOMAXPROCS=1 fcpd decouple full.json --branches 1-4 " + r.training + " -o "
	b.ReportMetric(2*r.timeRatio(shortTurns, one+"a.json", one+"a.json & "+one+"b.json; wait"), "machine-speedup")
}

func BenchmarkSamples(b *testing.B) {
	s := newShell(b)
	s.run("for n in 65000 650000; do fcpd generate duffing --signal noise --noise 0.5 --samples $n -o $n.csv; done")
	for b.Loop() {
		line := "fcpd " + silverboxFit + " -u u -y y -o full.json --data "
		short := s.quickest(line + "65000.csv")
		b.ReportMetric(s.quickest(line+"650000.csv")/short, "times-the-time")
		b.ReportMetric(s.megabytes, "MB")
	}
}

func BenchmarkReading(b *testing.B) {
	s := newShell(b)
	s.run(`fcpd generate duffing --samples 1000000 | cut -d, -f2,3 > 1.csv; (cat 1.csv; for i in 1 2 3 4 5 6 7 8 9; do tail -n +2 1.csv; done) > 10.csv`)
	for b.Loop() {
		seconds := s.quickest("fcpd show 1.csv")
		megabytes := s.megabytes
		b.ReportMetric(seconds, "s/million")
		b.ReportMetric(s.quickest("fcpd show 10.csv")/seconds, "times-the-time")
		b.ReportMetric(s.megabytes/megabytes, "times-the-memory")
	}
}

// silverboxModels returns the 120-term model, the 3-branch one, and their training data.
func silverboxModels(b *testing.B) (r *record, full, small *model.Model, data *datasets.Data) {
	b.Helper()
	r = silverbox(b)
	r.run(fmt.Sprintf("fcpd %s %s -o full.json; fcpd decouple full.json --branches 3 --degree 3 %[2]s -o small.json", silverboxFit, r.training))
	full, err := model.Load(r.dir + "/full.json")
	require.NoError(b, err)
	small, err = model.Load(r.dir + "/small.json")
	require.NoError(b, err)
	data, err = datasets.Read(r.dir+"/data/SNLS80mV.csv", datasets.Options{Inputs: full.Inputs, Outputs: full.Outputs, Rows: datasets.Rows{First: 40651, Last: 105712}})
	require.NoError(b, err)
	return r, full, small, data
}

// A step is a simulation, the sensitivities, JᵀJ and its solution. All run on one thread here.
func BenchmarkTuningStep(b *testing.B) {
	_, full, _, data := silverboxModels(b)
	r := testplant.Prepared(data)
	full.Function.(*model.Polynomial).Coefficients[0][1] *= 0.99
	start := tune.Start(r, full)
	rows := r.Rows()
	gram, row := kernel.NewGram(120), testplant.Gaussian(testplant.Rand(1), 120, 1)
	for b.Loop() {
		testenv.WithThreads(1, func() {
			const steps = 5
			step := testenv.Seconds(5, func() { require.Equal(b, steps, tune.Run(b.Context(), r, start, tune.Settings{Steps: steps}).Steps) }) / steps
			b.ReportMetric(1000*step, "ms/step")
			b.ReportMetric(step/testenv.Seconds(10, func() {
				for range rows {
					gram.Add(row, 1)
				}
			}), "times-JᵀJ")
		})
	}
}

func BenchmarkStateSpaceStep(b *testing.B) {
	r := silverbox(b)
	r.run("fcpd fit statespace --states 2 --output-degree 3 --steps 1 -o start.json " + r.training)
	m, err := model.Load(r.dir + "/start.json")
	require.NoError(b, err)
	data, err := datasets.Read(r.dir+"/data/SNLS80mV.csv", datasets.Options{Inputs: m.Inputs, Outputs: m.Outputs, Rows: datasets.Rows{First: 40651, Last: 66650}})
	require.NoError(b, err)
	record := testplant.Prepared(data)
	for b.Loop() {
		var c tune.Candidate
		seconds := testenv.Seconds(5, func() { c = tune.Run(b.Context(), record, tune.Start(record, m), tune.Settings{Steps: 5}) })
		b.ReportMetric(1000*seconds/float64(c.Steps), "ms/step")
	}
}

const timer = `#include <stdio.h>
#include <time.h>
#include "model.c"
static double u[70000], y[70000];
int main(void) {
    int n = 0;
    while (scanf("%lf", &u[n]) == 1) n++;
    double least = 1e9, sum = 0;
    for (int run = 0; run < 30; run++) {
        struct timespec a, b;
        model_state s;
        model_init(&s);
        clock_gettime(CLOCK_MONOTONIC, &a);
        for (int k = 0; k < n; k++) model_step(&s, &u[k], &y[k]);
        clock_gettime(CLOCK_MONOTONIC, &b);
        double t = b.tv_sec - a.tv_sec + 1e-9*(b.tv_nsec - a.tv_nsec);
        if (t < least) least = t;
        sum += y[n-1];
    }
    printf("%g %g", least, sum);
}`

func BenchmarkSimulation(b *testing.B) {
	r, full, small, data := silverboxModels(b)
	testenv.Write(b, r.dir, "main.c", timer)
	testenv.Write(b, r.dir, "u.txt", strings.Trim(fmt.Sprint(data.Experiments[0].U[0]), "[]"))
	r.run("fcpd export small.json -o model.c; " + testenv.Tool(b, "gcc") + " -O2 main.c -o main")
	seconds := func(m *model.Model) float64 {
		return testenv.Seconds(30, func() {
			_, err := sim.Simulate(b.Context(), m, data, sim.Options{})
			require.NoError(b, err)
		})
	}
	for b.Loop() {
		c, err := strconv.ParseFloat(strings.Fields(r.run("./main < u.txt"))[0], 64)
		require.NoError(b, err)
		own := seconds(small)
		b.ReportMetric(c/own, "of-C")
		b.ReportMetric(seconds(full)/own, "times-120-terms")
		b.ReportMetric(math.Round(float64(data.Len())/own/1e6), "million-samples/s")
	}
}
