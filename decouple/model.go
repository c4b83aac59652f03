package decouple

import (
	"context"
	"errors"
	"slices"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/scan"
	"github.com/fcpd-go/fcpd/internal/search"
	"github.com/fcpd-go/fcpd/internal/simulator"
	"github.com/fcpd-go/fcpd/model"
	"github.com/fcpd-go/fcpd/sim"
)

// Model decouples a model's function, which may be decoupled already, and keeps
// its wiring. The operating points come from its simulation of data, or with
// nil data from Options.Domain. For data without outputs, the model's own
// simulation stands for them.
func Model(ctx context.Context, m *model.Model, data *datasets.Data, options Options) (*Result, error) {
	o := scan.Options(options)
	if err := m.Validate(); err != nil {
		return nil, err
	}
	f := Func{Eval: m.Function.Eval, Jacobian: m.Function.Jacobian}
	f.Inputs, f.Outputs = m.Function.Dims()
	if err := o.Complete(f.Inputs, f.Outputs, m.Kind != model.Static); err != nil {
		return nil, err
	}
	if data == nil {
		return onDomain(ctx, f, m.Clone(), o)
	}
	if o.Domain != nil {
		return nil, errors.New("both data and a domain are given; the points come from one of them")
	}
	if !data.Measured() {
		// A simulation has no flaws.
		o.Robust = new(false)
		o.Noise = new(0)
		o.Trend = new(false)
	}
	data, err := withOutputs(ctx, m, data)
	if err != nil {
		return nil, err
	}
	ctx, s, err := search.NewFor(ctx, m, data, o.Tuning)
	if err != nil {
		return nil, err
	}
	s.Outside = o.Outside
	sc, err := scan.New(ctx, s, m, o)
	if err != nil {
		return nil, err
	}
	res, err := sc.Run(ctx)
	if err != nil {
		return nil, err
	}
	res.Warnings = slices.Insert(res.Warnings, len(res.Findings), simulator.Mismatches(m, data)...)
	return withinBudget(res, &o)
}

func withOutputs(ctx context.Context, m *model.Model, data *datasets.Data) (*datasets.Data, error) {
	if data.Measured() {
		return data, nil
	}
	s, err := sim.Simulate(ctx, m, data, sim.Options{})
	if err != nil {
		return nil, err
	}
	filled := &datasets.Data{Inputs: m.Inputs, Outputs: m.Outputs, SampleTime: data.SampleTime}
	for i, e := range data.Experiments {
		e.Y, e.Unmeasured = s.Runs[i].Y, 0
		filled.Experiments = append(filled.Experiments, e)
	}
	return filled, nil
}
