package model

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/fcpd-go/fcpd/internal/limit"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
)

// Decoupled is a function of r univariate branches g:
//
//	q = Offset + Linear·(p − Center) + W·g(Vᵀ(p − Center))
type Decoupled struct {
	Center   []float64   `json:"center,omitempty"` // nil means 0
	Offset   []float64   `json:"offset,omitempty"` // nil means 0
	Linear   [][]float64 `json:"linear,omitempty"` // out×in; nil means 0
	W        [][]float64 `json:"W"`                // out×r
	V        [][]float64 `json:"V"`                // in×r
	Branches []Branch    `json:"branches"`
}

// Dims returns the lengths of p and q.
func (f *Decoupled) Dims() (in, out int) { return len(f.V), len(f.W) }

// Z returns the argument of branch i at p.
func (f *Decoupled) Z(i int, p []float64) float64 {
	var z float64
	for k, row := range f.V {
		z += row[i] * (p[k] - element(f.Center, k, 0))
	}
	return z
}

// Eval sets dst to f(p).
func (f *Decoupled) Eval(dst, p []float64) {
	clear(dst)
	copy(dst, f.Offset)
	for j, row := range f.Linear {
		for k, a := range row {
			dst[j] += a * (p[k] - element(f.Center, k, 0))
		}
	}
	for i := range f.Branches {
		g, _ := f.Branches[i].Eval(f.Z(i, p))
		for j, row := range f.W {
			dst[j] += row[i] * g
		}
	}
}

// Jacobian sets dst[j*in+k] to ∂qⱼ/∂pₖ at p: Linear + W·diag(g′)·Vᵀ.
func (f *Decoupled) Jacobian(dst, p []float64) {
	clear(dst)
	in := len(f.V)
	for j, row := range f.Linear {
		copy(dst[j*in:], row)
	}
	for i := range f.Branches {
		_, h := f.Branches[i].Eval(f.Z(i, p))
		for j, w := range f.W {
			for k, v := range f.V {
				dst[j*in+k] += w[i] * h * v[i]
			}
		}
	}
}

// Parameters counts the numbers that are not zero, less the free scale of each column of V and W.
func (f *Decoupled) Parameters() int {
	count := countNonzero(f.Offset) + countNonzero(f.Linear...) + countNonzero(f.W...) + countNonzero(f.V...)
	for _, b := range f.Branches {
		count += countNonzero(b.Coefficients) - 2
	}
	return max(0, count)
}

// Clone returns a deep copy.
func (f *Decoupled) Clone() *Decoupled {
	c := &Decoupled{slices.Clone(f.Center), slices.Clone(f.Offset), linalg.Clone(f.Linear),
		linalg.Clone(f.W), linalg.Clone(f.V), slices.Clone(f.Branches)}
	for i := range c.Branches {
		b := &c.Branches[i]
		b.Knots, b.Coefficients = slices.Clone(b.Knots), slices.Clone(b.Coefficients)
		if b.Range != nil {
			b.Range = new(*b.Range)
		}
	}
	return c
}

func (f *Decoupled) clone() Function { return f.Clone() }

func (f *Decoupled) equations(p printer, m *Model) []string {
	arguments, results := m.Names()
	g, z := m.freePrefix("g"), m.freePrefix("z")
	arguments = p.centered(arguments, f.Center)
	terms := append([]string{""}, arguments...)
	var definitions []string
	for i, b := range f.Branches {
		zi := z + strconv.Itoa(i+1)
		gi := fmt.Sprintf("%s%d(%s)", g, i+1, zi)
		terms = append(terms, gi)
		v := make([]float64, len(f.V))
		for k, row := range f.V {
			v[k] = row[i]
		}
		definitions = append(definitions, zi+" = "+p.sum(v, arguments), gi+" = "+p.branch(b, zi))
	}
	var lines []string
	for j, w := range f.W {
		row := make([]float64, 1+len(arguments))
		row[0] = element(f.Offset, j, 0)
		if f.Linear != nil {
			copy(row[1:], f.Linear[j])
		}
		lines = append(lines, results[j]+" = "+p.sum(append(row, w...), terms))
	}
	return append(lines, definitions...)
}

func (f *Decoupled) validate(in, out int) error {
	r := len(f.Branches)
	if r == 0 {
		return errors.New("branches is empty; a decoupled function needs a branch")
	}
	if f.Linear != nil {
		if err := validateMatrix("linear", f.Linear, out, in); err != nil {
			return err
		}
	}
	for i := range f.Branches {
		if err := f.Branches[i].validate(); err != nil {
			return fmt.Errorf("branches[%d]: %w", i, err)
		}
	}
	return cmp.Or(
		limit.Check("the number of branches", r, limit.Branches),
		validateMatrix("W", f.W, out, r),
		validateMatrix("V", f.V, in, r),
		validateOptional("center", f.Center, in),
		validateOptional("offset", f.Offset, out),
	)
}

type decoupledFile struct {
	Type string `json:"type"`
	Decoupled
}

const typeDecoupled = "decoupled"

func (f *Decoupled) encode(m *Model) ([]byte, error) {
	return encode(m, decoupledFile{typeDecoupled, *f})
}

func decodeDecoupled(data []byte, m *Model) error {
	f, err := decode[decoupledFile](data, m)
	m.Function = &f.Decoupled
	return err
}

func (f *Decoupled) describe() string {
	if len(f.Branches) == 1 {
		return fmt.Sprintf("decoupled, 1 %s branch", f.Branches[0].Basis)
	}
	return fmt.Sprintf("decoupled, %d %s branches", len(f.Branches), f.Branches[0].Basis)
}

func (f *Decoupled) linearPart() *mat.Dense {
	if f.Linear != nil {
		return linalg.Dense(f.Linear)
	}
	return jacobianAt(f, f.Center)
}

func (f *Decoupled) nearlyLinear() (near, hasLinearPart bool) {
	grows := func(b Branch) bool { return b.Outside != OutsideHold }
	return !slices.ContainsFunc(f.Branches, grows), f.Linear != nil
}
