package cli

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"math/cmplx"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/fcpd-go/fcpd/control"
)

// responsePoints is about the number of frequencies that --response writes.
const responsePoints = 400

// linearization is the linearize command.
type linearization struct {
	*invocation
	at            []float64
	continuous    bool
	out, response string
}

func (s *invocation) linearize() *cli.Command {
	c := &linearization{invocation: s}
	return s.define(command{
		name: "linearize", summary: "print the linear model at an equilibrium", synopsis: "MODEL --at U1,U2,...",
		least: 1, most: 1,
		details: `It finds the equilibrium for constant inputs, and prints A, B, C, D, the gain, the poles and
the zeros there, for the deviations from it.

Example:
  fcpd linearize small.json --at 0.2 --response bode.csv -o linear.json`,
		flags: [][]cli.Flag{{
			option("at", "`U1,U2,...` the value of each input", &c.at, list(parseNumber)),
			toggle("continuous", "give the continuous-time form, for inputs that are held between samples",
				&c.continuous),
			option("response", "`CSV` write the frequency response", &c.response, parseText),
		}, outFlag(&c.out, "the linear model to write, in discrete time")},
		run: c.run,
	})
}

func (c *linearization) run(ctx context.Context, args []string) error {
	c.protect(args...)
	if err := c.claim(c.out, c.response); err != nil {
		return err
	}
	m, err := c.loadModel(ctx, args[0])
	if err != nil {
		return err
	}
	if len(c.at) != len(m.Inputs) {
		return usage(fmt.Sprintf("--at needs a value for each input, between commas: %s", strings.Join(m.Inputs, ", ")))
	}
	l, err := interruptible(ctx, func() (*control.Linear, error) { return control.Linearize(m, c.at) })
	if err == nil && c.continuous {
		l, err = l.Continuous()
	}
	if err == nil && c.out != "" {
		err = c.write(ctx, c.out, l.Model.Write)
	}
	if err == nil && c.response != "" {
		err = writeCSV(ctx, c.invocation, c.response, responseRows(l))
	}
	if err != nil {
		return err
	}
	c.warn(l.Warnings...)
	result := describeLinear(l)
	return present(c.invocation, result, result.write)
}

type responseRow struct {
	Frequency float64 `csv:"frequency"`
	Input     string  `csv:"input"`
	Output    string  `csv:"output"`
	Real      float64 `csv:"real"`
	Imaginary float64 `csv:"imaginary"`
	Magnitude float64 `csv:"magnitude"`
	Phase     float64 `csv:"phase"`
}

func responseRows(l *control.Linear) (rows []responseRow) {
	for _, f := range l.Frequencies(responsePoints) {
		for j, gains := range l.Response(f) {
			for i, g := range gains {
				degrees := cmplx.Phase(g) * 180 / math.Pi
				rows = append(rows,
					responseRow{f, l.Model.Inputs[i], l.Model.Outputs[j], real(g), imag(g), cmplx.Abs(g), degrees})
			}
		}
	}
	return rows
}

// linearResult is a linear model with what follows from it.
type linearResult struct {
	*control.Linear
	Poles [][2]float64 `json:"poles"`
	// Zeros, Numerator and Denominator are those of a model with one input and one output.
	Zeros       [][2]float64 `json:"zeros,omitzero"`
	Numerator   []float64    `json:"numerator,omitempty"`
	Denominator []float64    `json:"denominator,omitempty"`
}

func pairs(values []complex128) [][2]float64 {
	all := [][2]float64{}
	for _, v := range values {
		all = append(all, [2]float64{real(v), imag(v)})
	}
	return all
}

func describeLinear(l *control.Linear) linearResult {
	r := linearResult{Linear: l, Poles: pairs(l.Poles())}
	if len(l.Input) == 1 && len(l.Output) == 1 {
		zeros, _ := l.Zeros(0, 0)
		r.Zeros = pairs(zeros)
		r.Numerator, r.Denominator = l.TransferFunction(0, 0)
	}
	return r
}

func (r linearResult) write(w io.Writer) {
	variable, time := "s", "continuous time"
	if r.SampleTime > 0 {
		variable, time = "z", fmt.Sprintf("discrete time, with a sample time of %g s", r.SampleTime)
	}
	fmt.Fprintf(w, "In %s, for the deviations from\n  input   %.6g\n  output  %.6g\n  state   %.6g\n", time, r.Input,
		r.Output, r.State)
	for i, matrix := range [][][]float64{r.A, r.B, r.C, r.D, r.Gain} {
		writeMatrix(w, []string{"A", "B", "C", "D", "gain"}[i], matrix)
	}
	writeRoots(w, "poles", r.Poles)
	if r.Numerator != nil {
		writeRoots(w, "zeros", r.Zeros)
		fmt.Fprintf(w, "\ntransfer function\n  (%s) / (%s)\n", polynomialText(r.Numerator, variable),
			polynomialText(r.Denominator, variable))
		return
	}
	const mostChannels = 16
	for channel := range min(len(r.Input)*len(r.Output), mostChannels) {
		j, i := channel/len(r.Input), channel%len(r.Input)
		zeros, _ := r.Linear.Zeros(j, i)
		writeRoots(w, fmt.Sprintf("zeros from %s to %s", r.Model.Inputs[i], r.Model.Outputs[j]), pairs(zeros))
	}
}

func writeMatrix(w io.Writer, name string, rows [][]float64) {
	if len(rows) == 0 || len(rows[0]) == 0 {
		return
	}
	fmt.Fprintf(w, "\n%s\n", name)
	for _, row := range rows {
		for _, v := range row {
			fmt.Fprintf(w, " %12.6g", v)
		}
		fmt.Fprintln(w)
	}
}

func writeRoots(w io.Writer, name string, roots [][2]float64) {
	fmt.Fprintf(w, "\n%s\n", name)
	if len(roots) == 0 {
		fmt.Fprintln(w, "  none")
	}
	for _, root := range roots {
		if root[1] == 0 {
			fmt.Fprintf(w, "  %.6g\n", root[0])
		} else if root[1] > 0 {
			fmt.Fprintf(w, "  %.6g ± %.6gi\n", root[0], root[1])
		}
	}
}

// polynomialText takes coefficients in falling powers.
func polynomialText(coefficients []float64, variable string) string {
	var terms []string
	for i, c := range coefficients {
		term := fmt.Sprintf("%.6g", c)
		if power := len(coefficients) - 1 - i; power > 0 {
			term = strings.TrimSuffix(fmt.Sprintf("%s*%s^%d", term, variable, power), "^1")
		}
		if c != 0 {
			terms = append(terms, strings.TrimPrefix(term, "1*"))
		}
	}
	return cmp.Or(strings.ReplaceAll(strings.Join(terms, " + "), "+ -", "- "), "0")
}
