package convert_test

import (
	"fmt"
	"io"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/testenv"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/model"
	"github.com/fcpd-go/fcpd/model/convert"
	"github.com/fcpd-go/fcpd/sim"
)

// Every model runs on the same inputs. A NARX model takes the first few of them for its measured outputs, too.
const samples, warmup = 60, 3

// hostile are names that would end a comment or a string in some language.
var hostile = []string{"*/ a\n#error \\", `"""; exit(1) %{ ??/`, `\end{align*} $x_1^2 & #~ 温度 α é`, "</b>\r\x00'"}

// exports holds one model of each form, and some with parts that nothing uses.
type exports struct {
	dir    string
	models []*model.Model
	u      [][]float64 // by sample
	want   []float64   // by model, sample and output
}

func export(t *testing.T, to convert.Language, o convert.ExportOptions, file string) *exports {
	t.Helper()
	e := &exports{dir: t.TempDir()}
	for _, form := range testplant.Forms() {
		e.models = append(e.models, renamed(t, form.Model(1), hostile))
	}
	e.models = append(e.models, testplant.Typed("inputs: a, b\nq = 0\nr = -1"), testplant.Typed("y(k) = -a(k)*b(k)\nw(k) = 1"),
		testplant.Typed("q = g(a)\nr = -h(b)\ng(z) = 2\nh(z) = -z - z^4"))
	for i, m := range e.models {
		var code strings.Builder
		o.Name = fmt.Sprint("m", i)
		require.NoError(t, convert.Export(&code, m, to, o))
		testenv.Write(t, e.dir, strings.ReplaceAll(file, "NAME", o.Name), code.String())
		data := testplant.Drive(m, samples, 1, 1)
		data.Experiments[0].Y, e.u = data.Experiments[0].U, linalg.Transpose(data.Experiments[0].U)
		so := sim.Options{Warmup: new(0)}
		if m.Kind == model.NARX && m.MaxLag() > 0 {
			so.Warmup = new(warmup)
		}
		s, err := sim.Simulate(t.Context(), m, data, so)
		require.NoError(t, err)
		for _, y := range linalg.Transpose(s.Runs[0].Y) {
			e.want = append(e.want, y...)
		}
	}
	return e
}

// each writes a line for every model: the first for one that is warmed up, and the second for the others.
func (e *exports) each(warmed, cold string) string {
	var b strings.Builder
	for i, m := range e.models {
		line := cold
		if m.MaxLag() > 0 {
			line = warmed
		}
		b.WriteString(strings.NewReplacer("NAME", fmt.Sprint("m", i), "WARMUP", strconv.Itoa(warmup)).Replace(line) + "\n")
	}
	return b.String()
}

func (e *exports) inputs(row string) string {
	var b strings.Builder
	for _, u := range e.u {
		fmt.Fprintf(&b, row, u[0], u[1])
	}
	return b.String()
}

func (e *exports) check(t *testing.T, printed string, tolerance float64) {
	t.Helper()
	got := testenv.Numbers(t, printed)
	require.Len(t, got, len(e.want))
	assert.InDeltaSlice(t, e.want, got, tolerance)
}

func TestExportedC(t *testing.T) {
	t.Parallel()
	gcc := testenv.Tool(t, "gcc")
	for precision, tolerance := range map[string]float64{"double": 1e-10, "float": 1e-5} {
		e := export(t, convert.C, convert.ExportOptions{Float: precision == "float"}, "NAME.c")
		const loop = "{ NAME_state s; NAME_init(&s); for (int k = 0; k < COUNT; k++) { %s NAME_step(&s, u[k], y); show(y); } }"
		testenv.Write(t, e.dir, "main.c", fmt.Sprintf(`#include <stdio.h>
#define M0_DECLARATIONS_ONLY
%s#define COUNT %d
static const %s u[][2] = {%s};
static void show(const %[3]s *y) { printf("%%.17g %%.17g\n", (double)y[0], (double)y[1]); }
int main(void) { %[3]s y[2]; %[5]s return 0; }
`, e.each(`#include "NAME.c"`, `#include "NAME.c"`), samples, precision, e.inputs("{%v, %v},"),
			e.each(fmt.Sprintf(loop, "if (k < WARMUP) { NAME_warm(&s, u[k], u[k]); show(u[k]); continue; }"), fmt.Sprintf(loop, ""))))
		testenv.Run(t, e.dir, gcc, "-std=c99", "-pedantic", "-Wall", "-Wextra", "-Wdouble-promotion", "-Werror", "-o", "main", "main.c", "m0.c")
		e.check(t, testenv.Run(t, e.dir, e.dir+"/main"), tolerance)
	}
}

func TestExportedGo(t *testing.T) {
	t.Parallel()
	e := export(t, convert.Go, convert.ExportOptions{}, "NAME/model.go")
	const loop = "{ var s NAME.State; for k := range u { %s show(s.Step(u[k])) } }"
	testenv.Write(t, e.dir, "go.mod", "module exported\n\ngo 1.21\n")
	testenv.Write(t, e.dir, "main.go", fmt.Sprintf("package main\nimport (\"fmt\"\n%s)\nvar u = [][2]float64{%s}\nfunc show(y [2]float64) { fmt.Println(y[0], y[1]) }\nfunc main() {\n%s}",
		e.each(`"exported/NAME"`, `"exported/NAME"`), e.inputs("{%v, %v},"),
		e.each(fmt.Sprintf(loop, "if k < WARMUP { s.Warm(u[k], u[k]); show(u[k]); continue };"), fmt.Sprintf(loop, ""))))
	e.check(t, testenv.Run(t, e.dir, testenv.Tool(t, "go"), "run", "."), 1e-10)
}

func TestExportedPython(t *testing.T) {
	t.Parallel()
	python, e := testenv.Python(t, "numpy"), export(t, convert.Python, convert.ExportOptions{}, "NAME.py")
	testenv.Write(t, e.dir, "main.py", fmt.Sprintf("u = [%s]\n%s", e.inputs("[%v, %v],"),
		e.each("import NAME; print(*NAME.simulate(u, measured=u[:WARMUP]).ravel().tolist())", "import NAME; print(*NAME.simulate(u).ravel().tolist())")))
	e.check(t, testenv.Run(t, e.dir, python, "-W", "error", "main.py"), 1e-10)
}

func TestExportedMATLAB(t *testing.T) {
	t.Parallel()
	octave, e := testenv.Tool(t, "octave-cli"), export(t, convert.MATLAB, convert.ExportOptions{}, "NAME.m")
	testenv.Write(t, e.dir, "main.m", fmt.Sprintf("warning('error', 'Octave:language-extension');\nu = [%s];\n%s", e.inputs("%v, %v;"),
		e.each(`fprintf('%.17g ', NAME(u, [], u(1:WARMUP, :))');`, `[a, x] = NAME(u(1:9, :)); fprintf('%.17g ', [a; NAME(u(10:end, :), x)]');`)))
	e.check(t, testenv.Run(t, e.dir, octave, "-qf", "main.m"), 1e-10)
}

func TestExportedLaTeXCompiles(t *testing.T) {
	t.Parallel()
	latex, e := testenv.Tool(t, "pdflatex"), export(t, convert.LaTeX, convert.ExportOptions{}, "NAME.tex")
	testenv.Write(t, e.dir, "main.tex", `\documentclass{article}\usepackage{amsmath}\begin{document}`+e.each(`\input{NAME}`, `\input{NAME}`)+`\end{document}`)
	assert.Contains(t, testenv.Run(t, e.dir, latex, "-halt-on-error", "-interaction=nonstopmode", "-no-shell-escape", "main.tex"), "Output written")
}

func TestLaTeXSpelling(t *testing.T) {
	var b strings.Builder
	require.NoError(t, convert.Export(&b, testplant.Typed("y1(k) = -2e-7*y1(k-1)^12 + 0.5*flow_in(k)"), convert.LaTeX, convert.ExportOptions{}))
	assert.Contains(t, b.String(), `y_{1}(k) &= 0.5\,\text{flow\_in}(k)-2{\times}10^{-7}\,y_{1}(k-1)^{12}`)
}

func TestExportRefusals(t *testing.T) {
	m := testplant.Typed("q = 1e60*p")
	for want, c := range map[string]struct {
		to convert.Language
		o  convert.ExportOptions
	}{
		`the language is "rust"`: {"rust", convert.ExportOptions{}},
		"does not fit 32 bits":   {convert.C, convert.ExportOptions{Float: true}},
		"is for C":               {convert.Go, convert.ExportOptions{Float: true}},
		`"a;b" cannot name`:      {convert.C, convert.ExportOptions{Name: "a;b"}},
		`"func" cannot name`:     {convert.Go, convert.ExportOptions{Name: "func"}},
		`"end" cannot name`:      {convert.MATLAB, convert.ExportOptions{Name: "end"}},
	} {
		assert.ErrorContains(t, convert.Export(io.Discard, m, c.to, c.o), want)
	}
}
