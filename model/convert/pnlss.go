package convert

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/internal/format/array"
	"github.com/fcpd-go/fcpd/internal/format/arrayfile"
	"github.com/fcpd-go/fcpd/internal/limit"
	"github.com/fcpd-go/fcpd/internal/numeric/monomial"
	"github.com/fcpd-go/fcpd/model"
)

// pnlss is the fields of a struct of the PNLSS toolbox:
//
//	x(k+1) = A x + B u + E ζ(x, u)
//	y(k)   = C x + D u + F η(x, u)
//
// Each row of xpowers holds the exponents of a monomial of ζ, and ypowers those of η.
type pnlss struct {
	prefix string
	arrays []array.Array
	err    error
}

func readPNLSS(data []byte, variable string) (*Result, error) {
	arrays, _, err := arrayfile.Read(data)
	if err != nil {
		return nil, err
	}
	s := &pnlss{arrays: arrays}
	s.prefix, err = findStruct(arrays, variable)
	if err != nil {
		return nil, err
	}
	n, inputs, outputs := s.field("A").Dim(0), s.field("B").Dim(1), s.field("C").Dim(0)
	if err := cmp.Or(limit.Check("the number of states", n, limit.States),
		limit.Check("the number of inputs and outputs", inputs+outputs, limit.Arguments)); err != nil {
		return nil, err
	}
	table, linear := monomial.NewTable(n+outputs), monomial.All(n+inputs, 1)[1:]
	add := func(name string, first, rows int, terms [][]int) {
		for i, v := range s.matrix(name, rows, len(terms)) {
			table.Add(first+i%rows, terms[i/rows], v)
		}
	}
	add("A", 0, n, linear[:n])
	add("B", 0, n, linear[n:])
	add("C", n, outputs, linear[:n])
	add("D", n, outputs, linear[n:])
	add("E", 0, n, s.powers("xpowers", "E", n+inputs))
	add("F", n, outputs, s.powers("ypowers", "F", n+inputs))
	if s.err != nil || outputs == 0 {
		return nil, cmp.Or(s.err, errors.New(s.prefix+"C is empty"))
	}
	f := new(model.Polynomial)
	f.Exponents, f.Coefficients = table.Sorted(n + inputs)
	m := &model.Model{Kind: model.StateSpace, Inputs: numbered("u", inputs), Outputs: numbered("y", outputs), States: n,
		Function: f}
	return &Result{Model: m, Format: "PNLSS struct", Warnings: s.startNote(m)}, nil
}

// startNote gives the state that the toolbox starts from: one step on from x0 and u0. A model file holds none.
func (s *pnlss) startNote(m *model.Model) []string {
	before := make([]float64, m.States+len(m.Inputs))
	copy(before[:m.States], s.field("x0").Data)
	copy(before[m.States:], s.field("u0").Data)
	if floats.Norm(before, 1) == 0 || m.Validate() != nil {
		return nil
	}
	next := make([]float64, m.States+len(m.Outputs))
	m.Function.Eval(next, before)
	state := strings.ReplaceAll(strings.Trim(fmt.Sprint(next[:m.States]), "[]"), " ", ",")
	return []string{"the struct has a start of its own in x0 and u0, which a model file does not keep; " +
		"to simulate as the toolbox does, pass --initial-state " + state}
}

// findStruct returns the prefix of the model's fields. The toolbox keeps the
// linear model in a struct inside, so only the outermost ones count.
func findStruct(arrays []array.Array, variable string) (string, error) {
	var found []string
	for _, a := range arrays {
		if prefix, ok := strings.CutSuffix(a.Name, "A"); ok && (prefix == "" || strings.HasSuffix(prefix, ".")) &&
			len(found) < 100 {
			found = append(found, prefix)
		}
	}
	if variable != "" && slices.Contains(found, variable+".") {
		return variable + ".", nil
	}
	found = slices.DeleteFunc(slices.Clone(found), func(prefix string) bool {
		return slices.ContainsFunc(found, func(outer string) bool {
			return outer != "" && outer != prefix && strings.HasPrefix(prefix, outer)
		})
	})
	// A workspace often has the linear matrices beside the model.
	linear := func(prefix string) bool {
		return !slices.ContainsFunc(arrays, func(a array.Array) bool {
			return a.Name == prefix+"E" || a.Name == prefix+"F"
		})
	}
	if nonlinear := slices.DeleteFunc(slices.Clone(found), linear); len(nonlinear) > 0 {
		found = nonlinear
	}
	switch {
	case len(found) == 0:
		return "", errors.New("it holds no PNLSS model, which is one struct with the fields A, B, C, D, E, F, " +
			"xpowers and ypowers; from a cell, save one element")
	case len(found) > 1 || variable != "":
		names := strings.TrimSuffix(strings.ReplaceAll(strings.Join(found, ", "), ".,", ","), ".")
		return "", fmt.Errorf("the models in it are %s; choose one with --variable", names)
	}
	return found[0], nil
}

// field returns an empty matrix for a field that is not there.
func (s *pnlss) field(name string) *array.Array {
	if i := slices.IndexFunc(s.arrays, func(a array.Array) bool { return a.Name == s.prefix+name }); i >= 0 {
		if a := &s.arrays[i]; a.Unusable == "" {
			return a
		}
		s.err = cmp.Or(s.err,
			fmt.Errorf("%s%s is %s; it must be a full, real matrix", s.prefix, name, s.arrays[i].Unusable))
	}
	return &array.Array{Shape: []int{0, 0}}
}

// matrix returns the elements of a field by columns.
func (s *pnlss) matrix(name string, rows, cols int) []float64 {
	a := s.field(name)
	if len(a.Data) != rows*cols || len(a.Data) > 0 && a.Dim(0) != rows {
		s.err = cmp.Or(s.err,
			fmt.Errorf("%s%s is missing or %s; it must be %d×%d", s.prefix, name, a.Size(), rows, cols))
		return nil
	}
	return a.Data
}

// powers returns the monomials that a matrix of coefficients goes with.
func (s *pnlss) powers(name, coefficients string, variables int) [][]int {
	if len(s.field(coefficients).Data) == 0 {
		return nil
	}
	count := s.field(coefficients).Dim(1)
	x := s.matrix(name, count, variables)
	if slices.ContainsFunc(x, func(v float64) bool { return v != math.Trunc(v) || v < 0 || v > limit.Degree }) {
		s.err = cmp.Or(s.err, fmt.Errorf("%s%s must hold whole numbers from 0 to %d", s.prefix, name, limit.Degree))
	}
	s.err = cmp.Or(s.err, limit.Check("the number of terms", count, limit.Terms))
	if s.err != nil {
		return nil
	}
	terms := make([][]int, count)
	for i, v := range x {
		terms[i%count] = append(terms[i%count], int(v))
	}
	return terms
}

// numbered returns the prefix alone for one signal, and with a number for each of several.
func numbered(prefix string, n int) []string {
	names := slices.Repeat([]string{prefix}, n)
	for i := 0; i < n && n > 1; i++ {
		names[i] += strconv.Itoa(i + 1)
	}
	return names
}
