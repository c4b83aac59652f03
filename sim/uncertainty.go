package sim

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/form"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/numeric/monomial"
	"github.com/fcpd-go/fcpd/internal/search"
	"github.com/fcpd-go/fcpd/internal/simulator"
	"github.com/fcpd-go/fcpd/internal/tune"
	"github.com/fcpd-go/fcpd/model"
)

// Estimate is a parameter with its standard error.
type Estimate struct {
	Name          string  `json:"name"`
	Value         float64 `json:"value"`
	StandardError float64 `json:"standardError"`
}

// Uncertainty says how far the noise in a record moves the parameters of a model that is fitted to it.
// It allows for correlated errors, and leaves out the moves that change no output: the scales of V and W,
// and the basis of the states. It does not cover a wrong structure.
type Uncertainty struct {
	Estimates []Estimate `json:"estimates"`
	Warnings  []string   `json:"warnings,omitempty"`

	model   *model.Model
	names   []form.Name
	scatter [][]float64
}

// EstimateUncertainty returns the standard errors of the numbers that [Tune] would move on the same data and options.
func EstimateUncertainty(ctx context.Context, m *model.Model, data *datasets.Data, o Tuning) (*Uncertainty, error) {
	if m != nil && form.Opaque(m.Function) && m.Validate() == nil {
		return nil, errors.New("a network or a custom function has no standard errors; " +
			"`fcpd decouple` gives a small model that has")
	}
	ctx, s, err := search.NewFor(ctx, m, data, o)
	if err != nil {
		return nil, err
	}
	if err := tune.CheckSize(m.Parameters()); err != nil {
		return nil, err
	}
	u := &Uncertainty{model: m.Clone(), Warnings: append(s.LeftOut(m), simulator.Mismatches(m, data)...)}
	if f, ok := u.model.Function.(*model.Polynomial); ok {
		u.model.Function = form.Unscaled(f) // as the equations show it
	}
	free, scatter := tune.Scatter(ctx, s.Record, tune.Start(s.Record, u.model))
	if scatter == nil {
		return nil, cmp.Or(ctx.Err(),
			errors.New("there are no standard errors: the model diverges on this data, or has no parameter"))
	}
	u.scatter = scatter
	for i, p := range free {
		u.names = append(u.names, p.Name)
		u.Estimates = append(u.Estimates,
			Estimate{parameterName(u.model, p.Name), *p.Value, floats.Norm(scatter[i], 2)})
	}
	for _, finding := range s.FindingsFor(m) {
		u.Warnings = append(u.Warnings, finding.Message)
	}
	return u, nil
}

// Propagate returns the standard errors of quantities that are computed from the model, to first order.
// They are NaN if the function returns another number of them for a model nearby.
func (u *Uncertainty) Propagate(quantities func(*model.Model) []float64) []float64 {
	const step = 1e-3 // of a standard error
	moved := u.model.Clone()
	cells := map[form.Name]*float64{}
	for _, p := range form.Of(moved.Function).Numbers() {
		cells[p.Name] = p.Value
	}
	nominal := quantities(u.model)
	errs := make([]float64, len(nominal))
	for _, direction := range linalg.Transpose(u.scatter) {
		for i, name := range u.names {
			*cells[name] = u.Estimates[i].Value + step*direction[i]
		}
		values := quantities(moved)
		if len(values) != len(nominal) {
			return slices.Repeat([]float64{math.NaN()}, len(nominal))
		}
		for i, v := range values {
			errs[i] = math.Hypot(errs[i], (v-nominal[i])/step)
		}
	}
	return errs
}

// parameterName names the equation that a number stands in, and what it multiplies there.
func parameterName(m *model.Model, n form.Name) string {
	arguments, results := m.Names()
	switch n.Part {
	case form.Offset:
		return results[n.Row] + ": 1"
	case form.Linear:
		return results[n.Row] + ": " + arguments[n.Column]
	case form.W:
		return fmt.Sprintf("%s: g%d", results[n.Row], n.Column+1)
	case form.V:
		return fmt.Sprintf("z%d: %s", n.Column+1, arguments[n.Row])
	case form.Branch:
		return fmt.Sprintf("g%d: coefficient %d", n.Column+1, n.Row)
	}
	exponents := m.Function.(*model.Polynomial).Exponents[n.Column]
	return results[n.Row] + ": " + cmp.Or(monomial.Text(arguments, exponents...), "1")
}
