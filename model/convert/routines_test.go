package convert_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcpd-go/fcpd/internal/testenv"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/model"
	"github.com/fcpd-go/fcpd/model/convert"
	"github.com/fcpd-go/fcpd/sim"
)

// The pure functions are called with the states x[i] = 0.3 − 0.1·i and these inputs.
var routineInputs = []float64{0.4, -0.7}

// routines sets what the exports should print: the next state, the outputs, and then A, B, C and D, each row after row.
// The values are the stepper's, and the derivatives its central differences.
func (e *exports) routines(t *testing.T) *exports {
	t.Helper()
	const step = 1e-6
	e.want = nil
	for _, m := range e.models {
		s, err := sim.NewStepper(m)
		require.NoError(t, err)
		n := len(s.State(nil))
		results := func(moved int, by float64) []float64 {
			var p []float64
			for i := range n {
				p = append(p, 0.3-0.1*float64(i))
			}
			p, y := append(p, routineInputs...), make([]float64, 2)
			p[moved] += by
			require.NoError(t, s.Reset(p[:n]))
			require.NoError(t, s.Step(y, p[n:]))
			return append(s.State(nil), y...)
		}
		e.want = append(e.want, results(0, 0)...)
		for _, block := range [][4]int{{0, n, 0, n}, {0, n, n, n + 2}, {n, n + 2, 0, n}, {n, n + 2, n, n + 2}} {
			for j := block[0]; j < block[1]; j++ {
				for k := block[2]; k < block[3]; k++ {
					e.want = append(e.want, (results(k, step)[j]-results(k, -step)[j])/(2*step))
				}
			}
		}
	}
	return e
}

func (e *exports) forAll(line string) string { return e.each(line, line) }

const routineTolerance = 1e-6

func TestRoutinesInC(t *testing.T) {
	t.Parallel()
	gcc, e := testenv.Tool(t, "gcc"), export(t, convert.C, convert.ExportOptions{}, "NAME.c").routines(t)
	// The first file is included for its declarations, and again for its code.
	testenv.Write(t, e.dir, "main.c", fmt.Sprintf(`#include <stdio.h>
#define M0_DECLARATIONS_ONLY
#include "m0.c"
#undef M0_DECLARATIONS_ONLY
%s
static void show(double *v, int n) { for (int i = 0; i < n; i++) printf("%%.17g ", v[i]); }
int main(void) { double x[20], u[] = {0.4, -0.7}, a[400], b[400]; for (int i = 0; i < 20; i++) x[i] = 0.3 - 0.1*i; %s return 0; }
`, e.forAll(`#include "NAME.c"`), strings.ReplaceAll(e.forAll(`{ int n = @NAME_STATES; NAME_f(x, u, a); show(a, n); NAME_h(x, u, a); show(a, 2);
		NAME_f_jacobian(x, u, a, b); show(a, n*n); show(b, n*2); NAME_h_jacobian(x, u, a, b); show(a, 2*n); show(b, 4); }`), "@m", "M")))
	testenv.Run(t, e.dir, gcc, "-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror", "-o", "main", "main.c")
	e.check(t, testenv.Run(t, e.dir, e.dir+"/main"), routineTolerance)
}

func TestRoutinesInGo(t *testing.T) {
	t.Parallel()
	e := export(t, convert.Go, convert.ExportOptions{}, "NAME/model.go").routines(t)
	testenv.Write(t, e.dir, "go.mod", "module exported\n\ngo 1.21\n")
	testenv.Write(t, e.dir, "main.go", fmt.Sprintf("package main\nimport (\"fmt\"\n%s)\nvar u = [2]float64{0.4, -0.7}\nfunc main() {\n%s}",
		e.forAll(`"exported/NAME"`), e.forAll(`{ var x NAME.State; for i := range x { x[:][i] = 0.3 - 0.1*float64(i) }
			fmt.Println(NAME.F(x, u), NAME.H(x, u)); fmt.Println(NAME.FJacobian(x, u)); fmt.Println(NAME.HJacobian(x, u)) }`)))
	printed := testenv.Run(t, e.dir, testenv.Tool(t, "go"), "run", ".")
	e.check(t, strings.NewReplacer("[", " ", "]", " ").Replace(printed), routineTolerance)
}

func TestRoutinesInPython(t *testing.T) {
	t.Parallel()
	python, e := testenv.Python(t, "numpy"), export(t, convert.Python, convert.ExportOptions{}, "NAME.py").routines(t)
	testenv.Write(t, e.dir, "main.py", "u = [0.4, -0.7]\n"+e.forAll(`import NAME as m; x = [0.3 - 0.1*i for i in range(m.STATES)]
for r in (m.f(x, u), m.h(x, u), *m.f_jacobian(x, u), *m.h_jacobian(x, u)): print(*r.ravel().tolist())`))
	e.check(t, testenv.Run(t, e.dir, python, "-W", "error", "main.py"), routineTolerance)
}

func TestRoutinesInMATLAB(t *testing.T) {
	t.Parallel()
	octave, e := testenv.Tool(t, "octave-cli"), export(t, convert.MATLAB, convert.ExportOptions{}, "NAME.m").routines(t)
	testenv.Write(t, e.dir, "main.m", "u = [0.4, -0.7]; x = 0.3 - 0.1*(0:19);\n"+e.forAll(
		`m = NAME(); [A, B] = m.f_jacobian(x, u); [C, D] = m.h_jacobian(x, u); fprintf('%.17g ', [m.f(x, u); m.h(x, u); vec(A'); vec(B'); vec(C'); vec(D')]);`))
	e.check(t, testenv.Run(t, e.dir, octave, "-qf", "main.m"), routineTolerance)
}

// runC exports a model with one input, and simulates it.
func runC(t *testing.T, m *model.Model, o convert.ExportOptions, u []float64) []float64 {
	t.Helper()
	dir := t.TempDir()
	var code strings.Builder
	require.NoError(t, convert.Export(&code, m, convert.C, o))
	testenv.Write(t, dir, "main.c", fmt.Sprintf(`#include <stdio.h>
%s
int main(void) { model_real u[] = {%s}, y; model_state s; model_init(&s);
for (int k = 0; k < %d; k++) { model_step(&s, u + k, &y); printf("%%.17g ", (double)y); } }
`, code.String(), strings.ReplaceAll(strings.Trim(fmt.Sprint(u), "[]"), " ", ","), len(u)))
	testenv.Run(t, dir, testenv.Tool(t, "gcc"), "-o", "main", "main.c")
	return testenv.Numbers(t, testenv.Run(t, dir, dir+"/main"))
}

func TestFloatsFollowDoublesInAnyUnit(t *testing.T) {
	t.Parallel()
	for _, unit := range []float64{1e8, 1e-9} {
		for _, text := range []string{"y(k) = 0.5*y(k-1) + u(k) - %g*u(k-1)^7", "y(k) = 0.5*y(k-1) + g(u(k))\ng(z) = z - %g*z^7"} {
			m := testplant.Typed(fmt.Sprintf(text, 0.3/math.Pow(unit, 6)))
			u := testplant.Gaussian(testplant.Rand(1), 30, unit/2)
			want := runC(t, m, convert.ExportOptions{}, u)
			assert.InDeltaSlice(t, want, runC(t, m, convert.ExportOptions{Float: true}, u), 1e-5*unit)
			m.InputRange, m.OutputRange = []model.Range{{Lo: -unit, Hi: unit}}, []model.Range{{Lo: -unit, Hi: unit}}
			assert.InDeltaSlice(t, want, runC(t, m, convert.ExportOptions{Float: true}, u), 1e-5*unit)
		}
	}
}

func TestExportedDeadTimeHoldsTheFirstInput(t *testing.T) {
	m := testplant.Typed("x1(k+1) = 0.5*x1(k) + u(k)\ny(k) = x1(k) + 0.1*u(k)")
	m.Delays = []int{3}
	u := testplant.Gaussian(testplant.Rand(1), 12, 1)
	assert.InDeltaSlice(t, testplant.Respond(m, u).Experiments[0].Y[0], runC(t, m, convert.ExportOptions{}, u), 1e-12)
}
