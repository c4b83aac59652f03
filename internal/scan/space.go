package scan

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/branches"
	"github.com/fcpd-go/fcpd/internal/factor"
	"github.com/fcpd-go/fcpd/internal/form"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/simulator"
	"github.com/fcpd-go/fcpd/model"
)

// space is the function in the coordinates in which it is decoupled: arguments
// whitened, since lags of a signal are nearly collinear, and results weighted by
// how much an error in them matters.
type space struct {
	center           []float64
	whiten, color    *mat.Dense
	weight, unweight *mat.Dense
	keep             bool // a linear part

	arguments, results int // the first without those that do not vary
	tensor             *factor.Tensor
	fit, held          cloud
	all                [][]float64 // the points of both
}

// cloud is points with their values: p[l][k] and q[a][k].
type cloud struct {
	p, q   [][]float64
	spread float64 // the sum of squares that an error is relative to
}

// newSpace holds the last fifth of the samples out. The first of the rest make
// the tensor, and only those need Jacobians. A nil weight gives each result unit variance.
func newSpace(s *datasets.Samples, weight *mat.Dense, o *Options) (*space, error) {
	n, fitted := len(s.Values[0]), len(s.Points)-len(s.Points)/5
	if fitted < leastPoints {
		return nil, fmt.Errorf("%d points are too few to decouple; it takes %d or more", len(s.Points), leastPoints+2)
	}
	sp := &space{keep: o.Linear == LinearKeep, weight: weight, unweight: new(mat.Dense)}
	var constant []int
	for l, x := range linalg.Transpose(s.Points) {
		size := simulator.Measure(x)
		sp.center = append(sp.center, size.Center())
		if size.Constant() {
			constant = append(constant, l)
		}
	}
	_, cov := linalg.Moments(s.Points)
	sp.whiten, sp.color = linalg.Whitening(cov, constant)
	if weight == nil {
		sp.weight = linalg.Identity(n)
		for a, x := range linalg.Transpose(s.Values) {
			if size := simulator.Measure(x); !size.Constant() {
				sp.weight.Set(a, a, 1/size.Std)
			}
		}
	}
	if !linalg.Finite(mat.Sum(cov)) || linalg.Invert(sp.unweight, sp.weight) != nil {
		return nil, fmt.Errorf("the function's values, such as %.3g, are too large to compute with; "+
			"use a smaller domain", s.Values[0])
	}
	if sp.whiten == nil {
		return nil, errors.New("all points are the same, so they show nothing of the function")
	}
	sp.arguments, _ = sp.whiten.Dims()
	sp.results = n
	var values, jacobians [][]float64
	for k, p := range s.Points {
		sp.all = append(sp.all, linalg.Apply(sp.whiten, floats.SubTo(make([]float64, len(p)), p, sp.center)))
		values = append(values, linalg.Apply(sp.weight, s.Values[k]))
	}
	for _, j := range s.Jacobians[:min(o.Points, fitted)] {
		jacobians = append(jacobians,
			linalg.Product(sp.weight, mat.NewDense(n, len(j)/n, j), sp.color).RawMatrix().Data)
	}
	sp.tensor = factor.NewTensor(sp.all[:len(jacobians)], jacobians, sp.keep)
	// More points than these add time to the refinement, and nothing else.
	enough := min(fitted, refinementPoints(len(sp.center)))
	sp.fit, sp.held = newCloud(sp.all[:enough], values[:enough]), newCloud(sp.all[fitted:], values[fitted:])
	return sp, nil
}

func refinementPoints(arguments int) int { return 1000 + 100*arguments }

// PointsToDraw returns the number of points to sample a function at, those held out included.
func (o *Options) PointsToDraw(arguments int) int {
	return max(o.Points, refinementPoints(arguments))*5/4 + 1
}

// Sample evaluates f at all points, and its Jacobian at the first few. The others share the last Jacobian.
func Sample(ctx context.Context, f model.Function, points [][]float64, jacobians int) (*datasets.Samples, error) {
	in, out := f.Dims()
	s := &datasets.Samples{Points: points, Values: linalg.Zeros(len(points), out)}
	var jacobian []float64
	for k, p := range points {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		f.Eval(s.Values[k], slices.Clone(p))
		if k < jacobians {
			jacobian = make([]float64, in*out)
			f.Jacobian(jacobian, slices.Clone(p))
		}
		s.Jacobians = append(s.Jacobians, jacobian)
	}
	return s, s.Validate()
}

func newCloud(points, values [][]float64) cloud {
	const rounding, least = 1e-20, 1e-300 // give a constant function a spread
	c := cloud{p: linalg.Transpose(points), q: linalg.Transpose(values)}
	for _, x := range c.q {
		c.spread += math.Pow(simulator.Measure(x).Std, 2) * float64(len(x))
	}
	c.spread = max(c.spread, rounding*linalg.Squares(c.q), least)
	return c
}

// residual returns q − f(p), and z.
func (c *cloud) residual(f *model.Decoupled) (residual, z [][]float64) {
	residual = linalg.Clone(c.q)
	for a, x := range residual {
		floats.AddConst(-f.Offset[a], x)
		if f.Linear != nil {
			floats.Sub(x, linalg.Combine(f.Linear[a], c.p))
		}
	}
	g := make([]float64, len(c.p[0]))
	for i, b := range f.Branches {
		z = append(z, linalg.Combine(linalg.Column(f.V, i), c.p))
		pieces := new(form.Curve(b)).Pieces()
		for k, at := range z[i] {
			g[k] = pieces.Value(at)
		}
		for a, x := range residual {
			floats.AddScaled(x, -f.W[a][i], g)
		}
	}
	return residual, z
}

// error returns the relative error of f, or +Inf.
func (c *cloud) error(f *model.Decoupled) float64 {
	residual, _ := c.residual(f)
	if sum := linalg.Squares(residual); linalg.Finite(sum) {
		return math.Sqrt(sum / c.spread)
	}
	return math.Inf(1)
}

// affine returns the zero function without branches.
func (sp *space) affine() *model.Decoupled {
	m, n := sp.arguments, sp.results
	f := &model.Decoupled{Offset: make([]float64, n), W: make([][]float64, n), V: make([][]float64, m)}
	if sp.keep {
		f.Linear = linalg.Zeros(n, m)
	}
	return f
}

// outward returns a function of this space in the coordinates of the samples.
func (sp *space) outward(f *model.Decoupled) *model.Decoupled {
	f = branches.Transform(f, sp.whiten, sp.unweight, sp.center)
	if !slices.ContainsFunc(f.Center, func(c float64) bool { return c != 0 }) {
		f.Center = nil
	}
	return f
}

// inward is the inverse of outward.
func (sp *space) inward(f *model.Decoupled) *model.Decoupled {
	return branches.Transform(f, sp.color, sp.weight, nil)
}

func directionsOf(f *model.Decoupled) factor.Directions {
	d := factor.Directions{W: linalg.Transpose(f.W), V: linalg.Transpose(f.V)}
	d.Normalize()
	return d
}

func (sp *space) warnings() []string {
	if sp.arguments == len(sp.center) {
		return nil
	}
	return []string{fmt.Sprintf("the points span %d of the %d directions, since an argument is constant or follows "+
		"from others; "+
		"the result holds only where that stays so", sp.arguments, len(sp.center))}
}
