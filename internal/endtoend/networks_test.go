//go:build linux

package endtoend

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/fcpd-go/fcpd/decouple"
	"github.com/fcpd-go/fcpd/internal/testenv"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/model"
	"github.com/fcpd-go/fcpd/sim"
)

// speedup returns how many times as fast the second model simulates.
func (s *shell) speedup(given, reduced string) float64 {
	s.Helper()
	var seconds []float64
	for _, file := range []string{given, reduced} {
		m, err := model.Load(filepath.Join(s.dir, file))
		require.NoError(s, err)
		data := testplant.Drive(m, 20_000, 0.01, 1)
		seconds = append(seconds, testenv.Seconds(3, func() {
			_, err := sim.Simulate(s.Context(), m, data, sim.Options{Warmup: new(0)})
			require.NoError(s, err)
		}))
	}
	return seconds[0] / seconds[1]
}

// logMethods sets F-CPD beside the plain CPD, at the size of small.json, before and after refining the function.
func (s *shell) logMethods(points string) {
	s.Helper()
	m, err := model.Load(filepath.Join(s.dir, "small.json"))
	require.NoError(s, err)
	branches := m.Function.(*model.Decoupled).Branches
	size := fmt.Sprintf("--branches %d --basis %s", len(branches), branches[0].Basis)
	if branches[0].Basis == model.BasisPolynomial {
		size += fmt.Sprint(" --degree ", len(branches[0].Coefficients)-1)
	} else {
		size += fmt.Sprint(" --knots ", len(branches[0].Knots)-2*(branches[0].Degree+1))
	}
	for _, method := range []string{"fcpd", "cpd"} {
		var res struct{ Stages []decouple.Stage }
		line := fmt.Sprintf("fcpd decouple net.json %s %s --method %s --refine function --json -o method.json", points, size, method)
		require.NoError(s, json.Unmarshal([]byte(s.run(line)), &res))
		s.Logf("  %s: function error %v, refined %v", method, *res.Stages[0].FunctionError, *res.Stages[1].FunctionError)
	}
	s.Logf("  %s simulates %.3g times as fast", size, s.speedup("net.json", "small.json"))
}

func BenchmarkNetworks(b *testing.B) {
	dir := testenv.Data(b, "../networks")
	for _, c := range []struct {
		name, wiring string
		record       func(testing.TB) *record
	}{{"silverbox_statespace", "", silverbox}, {"silverbox_narx", "--ylags 1-3 --ulags 0-2", silverbox}, {"wh_statespace", "", wienerHammerstein}} {
		b.Run(c.name, func(b *testing.B) {
			r := c.record(b)
			r.run(fmt.Sprintf("fcpd import '%s/%s.onnx' %s -o net.json", dir, c.name, c.wiring))
			r.train("decouple net.json", "small.json")
			r.logMethods(r.training)
		})
	}
	for _, c := range [][2]string{{"cartpole", "-0.2:0.2"}, {"pendulum", "-1:1"}, {"attitude", "-1:1"}} {
		b.Run(c[0], func(b *testing.B) {
			s := newShell(b)
			s.run(fmt.Sprintf("fcpd import '%s/%s.onnx' -o net.json", dir, c[0]))
			var res struct{ Parameters, HeldOutError float64 }
			require.NoError(b, json.Unmarshal([]byte(s.run("fcpd decouple net.json --json -o small.json --domain "+c[1])), &res))
			b.Logf("%+v, %.1f s", res, s.seconds)
			s.logMethods("--domain " + c[1])
		})
	}
}
