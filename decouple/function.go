package decouple

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/mat"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/scan"
	"github.com/fcpd-go/fcpd/internal/simulator"
	"github.com/fcpd-go/fcpd/model"
)

// Func is a function q = f(p). It is called from one goroutine.
type Func struct {
	// Inputs and Outputs are the lengths of p and q.
	Inputs, Outputs int
	// Eval sets dst to f(p).
	Eval func(dst, p []float64)
	// Jacobian sets dst[j*Inputs+k] to ∂qⱼ/∂pₖ. Nil means central differences.
	Jacobian func(dst, p []float64)
}

// Function decouples f on Options.Domain. The result is a static model with
// the inputs p1, p2, … and the outputs q1, q2, ….
func Function(ctx context.Context, f Func, options Options) (*Result, error) {
	o := scan.Options(options)
	if f.Inputs < 1 || f.Outputs < 1 || f.Eval == nil {
		return nil, errors.New("the function needs Eval, and one or more inputs and outputs")
	}
	if err := o.Complete(f.Inputs, f.Outputs, false); err != nil {
		return nil, err
	}
	return onDomain(ctx, f, static(f.Inputs, f.Outputs), o)
}

// Samples is Function for points, values and Jacobians that were computed
// elsewhere. A random fifth of them is held out.
func Samples(ctx context.Context, s *datasets.Samples, options Options) (*Result, error) {
	o := scan.Options(options)
	if err := s.Validate(); err != nil {
		return nil, err
	}
	m, n := len(s.Points[0]), len(s.Values[0])
	if err := cmp.Or(ctx.Err(), o.Complete(m, n, false), o.CheckSize(m, n)); err != nil {
		return nil, err
	}
	var shuffled datasets.Samples
	for _, k := range o.PointStream().Perm(len(s.Points))[:min(len(s.Points), 4*o.PointsToDraw(m))] {
		shuffled.Points = append(shuffled.Points, s.Points[k])
		shuffled.Values = append(shuffled.Values, s.Values[k])
		shuffled.Jacobians = append(shuffled.Jacobians, s.Jacobians[k])
	}
	wiring := static(m, n)
	for _, x := range linalg.Transpose(s.Points) {
		wiring.InputRange = append(wiring.InputRange, simulator.Measure(x).Range)
	}
	return onSamples(ctx, &shuffled, wiring, o, samplesContradict(&shuffled))
}

func static(m, n int) *model.Model {
	names := func(prefix string, n int) []string {
		names := make([]string, n)
		for i := range names {
			names[i] = prefix + strconv.Itoa(i+1)
		}
		return names
	}
	return &model.Model{Kind: model.Static, Inputs: names("p", m), Outputs: names("q", n)}
}

func onDomain(ctx context.Context, f Func, wiring *model.Model, o scan.Options) (*Result, error) {
	domain, err := domainOf(&o, f.Inputs)
	if err := cmp.Or(ctx.Err(), err, o.CheckSize(f.Inputs, f.Outputs)); err != nil {
		return nil, err
	}
	rng := o.PointStream()
	points := linalg.Zeros(o.PointsToDraw(f.Inputs), f.Inputs)
	for _, p := range points {
		for l, r := range domain {
			p[l] = r.Lo + rng.Float64()*(r.Hi-r.Lo)
		}
	}
	var warnings []string
	if f.Jacobian == nil {
		f.Jacobian = differences(f, domain)
	} else if contradicts(f, domain, points) {
		warnings = []string{contradiction}
	}
	if wiring.Kind == model.Static {
		wiring.InputRange, wiring.OutputRange = domain, nil
	}
	function := &model.Custom{Inputs: f.Inputs, Outputs: f.Outputs, Func: f.Eval, Derivative: f.Jacobian}
	s, err := scan.Sample(ctx, function, points, o.Points)
	if err != nil {
		return nil, err
	}
	return onSamples(ctx, s, wiring, o, warnings)
}

// differences returns the Jacobian by central differences, with a step that is
// the same share of each argument's range.
func differences(f Func, domain []model.Range) func(dst, p []float64) {
	const step = 2e-6 // balances rounding against curvature
	return func(dst, p []float64) {
		moved, jacobian := make([]float64, len(p)), mat.NewDense(f.Outputs, f.Inputs, dst)
		fd.Jacobian(jacobian, func(q, share []float64) {
			for l, r := range domain {
				moved[l] = p[l] + share[l]*(r.Hi-r.Lo)
			}
			f.Eval(q, moved)
		}, make([]float64, len(p)), &fd.JacobianSettings{Formula: fd.Central, Step: step})
		jacobian.Apply(func(_, l int, v float64) float64 { return v / (domain[l].Hi - domain[l].Lo) }, jacobian)
	}
}

func onSamples(ctx context.Context, samples *datasets.Samples, wiring *model.Model, o scan.Options,
	warnings []string) (*Result, error) {
	res, err := scan.Samples(ctx, samples, wiring, o)
	if err != nil {
		return nil, err
	}
	res.Warnings = slices.Concat(warnings, res.Warnings, unusedWithoutData(&o))
	if wiring.Kind != model.Static {
		res.Warnings = append(res.Warnings,
			"without data the decoupled model has not been simulated; check it with `fcpd compare`")
	}
	return withinBudget(res, &o)
}
