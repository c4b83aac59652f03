package convert

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fcpd-go/fcpd/internal/plural"
	"github.com/fcpd-go/fcpd/model"
)

// program is one step of a model as straight-line code, for a template to frame.
// The code reads the inputs u, sets the outputs y and updates the memory x.
type program struct {
	ExportOptions
	Kind            model.Kind
	Inputs, Outputs int
	Memory          int
	About           []string // comment lines, in plain ASCII
	Step, Warm      []statement
	Routines        []routine
	Branches        []branch

	to Language
	// arguments says where each argument of the function is read, and next what each place of the memory gets.
	arguments, next []place
	// locals computes the function's results, and the names in jacobian, where an empty one is zero.
	locals   []statement
	jacobian [][]string
	err      error
}

// place is an element of an array.
type place struct {
	array string
	index int
}

// The arrays. The elements of the last are all 1.
const (
	memoryArray = "x"
	inputArray  = "u"
	resultArray = "q"
	onesArray   = "1"
)

// statement is Left = Right. It declares Left if New is set.
type statement struct {
	Left, Right string
	New         bool
}

func newProgram(m *model.Model, to Language, o ExportOptions) (*program, error) {
	p := &program{ExportOptions: o, Kind: m.Kind, Inputs: len(m.Inputs), Outputs: len(m.Outputs), Memory: m.States,
		to: to}
	p.describe(m)
	var outputs []place
	for j := range m.Outputs {
		outputs = append(outputs, place{resultArray, m.States + j})
	}
	for i := range m.States {
		p.arguments, p.next = append(p.arguments, place{memoryArray, i}), append(p.next, place{resultArray, i})
	}
	if m.Kind == model.NARX {
		p.wireLags(m)
	} else {
		p.wireInputs(m)
	}
	p.function(m)
	p.Step = slices.Concat(p.holdInputs(m), p.locals, p.assign("y", outputs))
	if m.Kind == model.NARX {
		p.Warm = p.shift(func(j int) string { return p.element("y", j) })
	} else {
		p.Step = append(p.Step, p.shift(func(j int) string { return local(resultArray, j) })...)
	}
	p.Step = needed(p.Step)
	p.addRoutines(outputs)
	return p, p.err
}

// shift updates the memory in place, from its end, so that no lag is overwritten before it is read.
func (p *program) shift(result func(j int) string) (statements []statement) {
	for i, source := range slices.Backward(p.next) {
		value := p.read(source)
		if source.array == resultArray {
			value = result(source.index)
		}
		statements = append(statements, statement{Left: p.element(memoryArray, i), Right: value})
	}
	return statements
}

func (p *program) describe(m *model.Model) {
	p.About = []string{fmt.Sprintf("A %s model with %s, exported by fcpd.", m.Kind, plural.Parameters(m.Parameters()))}
	if m.SampleTime > 0 {
		p.About = append(p.About, fmt.Sprintf("It holds at a sample time of %g s.", m.SampleTime))
	}
	p.About = append(p.About, "")
	list := func(array string, names []string, ranges []model.Range) {
		for i, name := range names {
			line := fmt.Sprintf("  %s is %+q", p.element(array, i), name)
			if ranges != nil {
				line += fmt.Sprintf(", fitted from %.4g to %.4g", ranges[i].Lo, ranges[i].Hi)
			}
			p.About = append(p.About, line)
		}
	}
	list("u", m.Inputs, m.InputRange)
	list("y", m.Outputs, m.OutputRange)
	list("x", m.StateNames(), m.StateRange)
}

// wireLags gives each signal as many places in the memory as its longest lag.
func (p *program) wireLags(m *model.Model) {
	p.arguments = make([]place, len(m.Regressors))
	for s, name := range slices.Concat(m.Outputs, m.Inputs) {
		now, depth := place{resultArray, s}, 0
		if s >= len(m.Outputs) {
			now = place{inputArray, s - len(m.Outputs)}
		}
		for _, r := range m.Regressors {
			if r.Signal == name {
				depth = max(depth, r.Lag)
			}
		}
		places := p.remember(name, now, depth)
		for k, r := range m.Regressors {
			if r.Signal == name {
				p.arguments[k] = places[r.Lag]
			}
		}
	}
}

// wireInputs reads each input after its dead time. A last place in the memory then says that the model has started.
func (p *program) wireInputs(m *model.Model) {
	for i, name := range m.Inputs {
		p.arguments = append(p.arguments, p.remember(name, place{inputArray, i}, m.Delay(i))[m.Delay(i)])
	}
	if m.MaxLag() == 0 {
		return
	}
	p.About = append(p.About,
		fmt.Sprintf("  %s is 0 before the first step, which takes its inputs to have stood before",
			p.element(memoryArray, p.Memory)))
	p.next = append(p.next, place{array: onesArray})
	p.Memory++
}

// holdInputs fills the lags of the inputs in the first step.
func (p *program) holdInputs(m *model.Model) (statements []statement) {
	started, at := p.element(memoryArray, p.Memory-1), m.States
	for i := range m.Inputs {
		for range m.Delay(i) {
			lag := p.element(memoryArray, at)
			filled := fmt.Sprintf("%s + (%s - %s)*%s", lag, p.number(1), started, p.element(inputArray, i))
			statements = append(statements, statement{Left: lag, Right: filled})
			at++
		}
	}
	return statements
}

// remember adds places in the memory for the last few values of a signal. It returns where each lag is read, from 0 on.
func (p *program) remember(name string, now place, depth int) []place {
	places := []place{now}
	for lag := range depth {
		places, p.next = append(places, place{memoryArray, p.Memory}), append(p.next, places[lag])
		p.Memory++
	}
	if depth == 1 {
		p.About = append(p.About, fmt.Sprintf("  %s is %+q 1 sample ago", p.read(places[1]), name))
	} else if depth > 1 {
		p.About = append(p.About, fmt.Sprintf("  %s to %s are %+q 1 to %d samples ago", p.read(places[1]),
			p.read(places[depth]), name, depth))
	}
	return places
}

func (p *program) read(at place) string {
	switch at.array {
	case resultArray:
		return local(resultArray, at.index)
	case onesArray:
		return p.number(1)
	}
	return p.element(at.array, at.index)
}

func (p *program) element(array string, i int) string {
	if p.to == MATLAB {
		return fmt.Sprintf("%s(%d)", array, i+1)
	}
	return fmt.Sprintf("%s[%d]", array, i)
}

func local(letter string, i int) string { return letter + strconv.Itoa(i+1) }

// number writes a floating-point literal that reads back exactly.
func (p *program) number(v float64) string {
	bits, suffix, most := 64, "", math.MaxFloat64
	if p.Float {
		bits, suffix, most = 32, "f", math.MaxFloat32
	}
	if !(math.Abs(v) <= most) {
		p.err = fmt.Errorf("the model holds the number %g, which does not fit %d bits; "+
			"export it in double precision, or fit it in other units", v, bits)
	}
	text := strconv.FormatFloat(v, 'g', -1, bits)
	if !strings.ContainsAny(text, ".e") {
		text += ".0"
	}
	return text + suffix
}

// needed removes the locals that nothing reads, which Go refuses and C warns of.
func needed(statements []statement) (kept []statement) {
	read := map[string]bool{}
	for _, s := range slices.Backward(statements) {
		isLocal := !strings.ContainsAny(s.Left, "[(")
		if isLocal && !read[s.Left] {
			continue
		}
		kept = append(kept, s)
		for _, name := range strings.FieldsFunc(s.Right, func(r rune) bool {
			return strings.ContainsRune(" -*()[]", r)
		}) {
			read[name] = true
		}
	}
	slices.Reverse(kept)
	return kept
}
