package decouple

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/mat"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/branches"
	"github.com/fcpd-go/fcpd/internal/fitting"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/simulator"
	"github.com/fcpd-go/fcpd/model"
	"github.com/fcpd-go/fcpd/sim"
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

// anyDegree is the degree that branches start with where nothing suggests one.
const anyDegree = 5

// Function decouples f on Options.Domain. The result is a static model with
// the inputs p1, p2, … and the outputs q1, q2, ….
func Function(ctx context.Context, f Func, o Options) (*Result, error) {
	if f.Inputs < 1 || f.Outputs < 1 || f.Eval == nil {
		return nil, errors.New("the function needs Eval, and one or more inputs and outputs")
	}
	if err := o.complete(f.Inputs, f.Outputs, false); err != nil {
		return nil, err
	}
	return onDomain(ctx, f, static(f.Inputs, f.Outputs), o)
}

// Samples is Function for points, values and Jacobians that were computed
// elsewhere. A random fifth of them is held out.
func Samples(ctx context.Context, s *datasets.Samples, o Options) (*Result, error) {
	if err := s.Validate(); err != nil {
		return nil, err
	}
	m, n := len(s.Points[0]), len(s.Values[0])
	if err := cmp.Or(ctx.Err(), o.complete(m, n, false), o.checkSize(m, n)); err != nil {
		return nil, err
	}
	var shuffled datasets.Samples
	for _, k := range stream(o.Seed, streamPoints, 0,
		0).Perm(len(s.Points))[:min(len(s.Points), 4*samplePoints(m, &o))] {
		shuffled.Points, shuffled.Values = append(shuffled.Points, s.Points[k]), append(shuffled.Values, s.Values[k])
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

func onDomain(ctx context.Context, f Func, wiring *model.Model, o Options) (*Result, error) {
	domain, err := o.domain(f.Inputs)
	if err := cmp.Or(ctx.Err(), err, o.checkSize(f.Inputs, f.Outputs)); err != nil {
		return nil, err
	}
	rng, points := stream(o.Seed, streamPoints, 0, 0), linalg.Zeros(samplePoints(f.Inputs, &o), f.Inputs)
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
	s, err := sample(ctx, f, points, o.Points)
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

// sample evaluates f at all points, and its Jacobian at the first few. The others share the last Jacobian.
func sample(ctx context.Context, f Func, points [][]float64, jacobians int) (*datasets.Samples, error) {
	s := &datasets.Samples{Points: points, Values: linalg.Zeros(len(points), f.Outputs)}
	var jacobian []float64
	for k, p := range points {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		f.Eval(s.Values[k], slices.Clone(p))
		if k < jacobians {
			jacobian = make([]float64, f.Inputs*f.Outputs)
			f.Jacobian(jacobian, slices.Clone(p))
		}
		s.Jacobians = append(s.Jacobians, jacobian)
	}
	return s, s.Validate()
}

func onSamples(ctx context.Context, samples *datasets.Samples, wiring *model.Model, o Options,
	warnings []string) (*Result, error) {
	if o.Refine == sim.RefineSimulation {
		return nil, errors.New("refining on the simulation error needs data; give --data, or --refine function")
	}
	sp, err := newSpace(samples, nil, &o)
	if err != nil {
		return nil, err
	}
	ctx = fitting.Watch(ctx, o.shared())
	s := newSearch(sp, o, wiring)
	c := s.run(ctx)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	z := branches.Project(c.f, sp.all)
	f := c.f.Clone()
	for i := range f.Branches {
		b := &f.Branches[i]
		if o.Outside != "" {
			b.Outside = o.Outside
		}
		if span := simulator.Measure(z[i]).Range; b.Knots == nil && span.Lo < span.Hi {
			b.Range = &span
		}
	}
	c.f, c.err = f, sp.held.error(f)
	m := wiring.Clone()
	m.Function = branches.Canonical(sp.outward(f), z, sp.weight)
	if math.IsInf(c.err, 1) || m.Validate() != nil {
		return nil, errors.New("no start gave a finite result; check that the function is smooth on its domain")
	}
	common := sim.Result{Model: m, TrainingError: percent(sp.fit.error(f)), HeldOutError: percent(c.err)}
	common.Stop, common.Warnings = sim.Stop(fitting.Stop(ctx, c.status)), slices.Concat(warnings, sp.warnings(),
		o.unusedWithoutData())
	if m.Kind != model.Static {
		common.Warnings = append(common.Warnings,
			"without data the decoupled model has not been simulated; check it with `fcpd compare`")
	}
	return s.result(ctx, common, c, m.Function.(*model.Decoupled), s.stages(c))
}
