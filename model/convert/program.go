package convert

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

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
	Branches        []branch
	// ReadsU and ReadsX say whether Step does, for compilers that warn.
	ReadsU, ReadsX bool

	to        Language
	arguments []string // where each argument of the function is read
	err       error
}

// statement is Left = Right. It declares Left if New is set.
type statement struct {
	Left, Right string
	New         bool
}

func newProgram(m *model.Model, to Language, o ExportOptions) (*program, error) {
	p := &program{ExportOptions: o, Kind: m.Kind, Inputs: len(m.Inputs), Outputs: len(m.Outputs), Memory: m.States, to: to}
	p.describe(m)
	if m.Kind == model.NARX {
		p.wireLags(m)
	} else {
		for i := range m.States {
			p.arguments = append(p.arguments, p.element("x", i))
		}
		p.wireInputs(m)
	}
	p.function(m.Function)
	for j := range m.States + len(m.Outputs) {
		if j < m.States {
			p.Step = append(p.Step, statement{Left: p.element("x", j), Right: local("q", j)})
		} else {
			p.Step = append(p.Step, statement{Left: p.element("y", j-m.States), Right: local("q", j)})
		}
	}
	if m.Kind == model.StateSpace {
		p.Step = append(p.Step, p.Warm...)
	}
	p.dropUnused()
	return p, p.err
}

func (p *program) describe(m *model.Model) {
	p.About = []string{fmt.Sprintf("A %s model with %d parameters, exported by fcpd.", m.Kind, m.Parameters())}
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
	p.arguments = make([]string, len(m.Regressors))
	for s, name := range slices.Concat(m.Outputs, m.Inputs) {
		now, depth := p.element("y", s), 0
		if s >= len(m.Outputs) {
			now = p.element("u", s-len(m.Outputs))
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

// wireInputs reads each input after its dead time. The last place in the memory is
// zero before the first step, which fills the lags with the inputs that it gets.
func (p *program) wireInputs(m *model.Model) {
	var histories [][]string
	for i, name := range m.Inputs {
		places := p.remember(name, p.element("u", i), m.Delay(i))
		p.arguments, histories = append(p.arguments, places[m.Delay(i)]), append(histories, places)
	}
	if m.MaxLag() == 0 {
		return
	}
	started := p.element("x", p.Memory)
	p.Memory++
	p.About = append(p.About, fmt.Sprintf("  %s is 0 at the start, when the first inputs are taken to have stood before", started))
	for _, places := range histories {
		for _, place := range places[1:] {
			p.Step = append(p.Step, statement{Left: place, Right: fmt.Sprintf("%s + (%s - %s)*%s", place, p.number(1), started, places[0])})
		}
	}
	p.Warm = append(p.Warm, statement{Left: started, Right: p.number(1)})
}

// remember adds places in the memory for the last few values of a signal. It returns where each lag is read, from 0 on.
func (p *program) remember(name, now string, depth int) []string {
	places := []string{now}
	for range depth {
		places = append(places, p.element("x", p.Memory))
		p.Memory++
	}
	for lag := depth; lag > 0; lag-- {
		p.Warm = append(p.Warm, statement{Left: places[lag], Right: places[lag-1]})
	}
	if depth == 1 {
		p.About = append(p.About, fmt.Sprintf("  %s is %+q 1 sample ago", places[1], name))
	} else if depth > 1 {
		p.About = append(p.About, fmt.Sprintf("  %s to %s are %+q 1 to %d samples ago", places[1], places[depth], name, depth))
	}
	return places
}

func (p *program) element(array string, i int) string {
	switch {
	case p.to == MATLAB:
		return fmt.Sprintf("%s(%d)", array, i+1)
	case p.to == C && array == "x":
		array = "s->x"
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
		p.err = fmt.Errorf("the model holds the number %g, which does not fit %d bits; export it in double precision, or fit it in other units", v, bits)
	}
	text := strconv.FormatFloat(v, 'g', -1, bits)
	if !strings.ContainsAny(text, ".e") {
		text += ".0"
	}
	return text + suffix
}

// dropUnused removes the locals that nothing reads, which Go refuses and C warns of.
func (p *program) dropUnused() {
	read := map[string]bool{}
	var kept []statement
	for _, s := range slices.Backward(p.Step) {
		if s.New && !read[s.Left] {
			continue
		}
		kept = append(kept, s)
		for _, name := range strings.FieldsFunc(s.Right, func(r rune) bool { return strings.ContainsRune(" -*()[]>", r) }) {
			read[name] = true
		}
	}
	slices.Reverse(kept)
	p.Step, p.ReadsU, p.ReadsX = kept, read["u"], read["x"]
}
