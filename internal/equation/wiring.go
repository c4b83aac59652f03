package equation

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/fcpd-go/fcpd/internal/limit"
	"github.com/fcpd-go/fcpd/model"
)

// wiring is what the left sides and the references in a document say about its model.
type wiring struct {
	model   *model.Model
	named   map[string]*statement // definitions and branches
	results []*statement          // the states, then the outputs
	index   map[sample]int        // of each argument
	center  []float64
}

// occurrence is a reference to a signal, with c if it stands as (signal − c).
type occurrence struct {
	*node
	center float64
}

func (s sample) shifted(by int) sample {
	s.offset -= by
	return s
}

// references visits the names in an expression, those of branches too.
func references(n *node, visit func(occurrence)) {
	if n == nil {
		return
	}
	if c := n.children; n.operation == sum && len(c) == 2 && c[0].operation == reference {
		if c[1].operation == constant {
			visit(occurrence{c[0], -c[1].value})
			return
		}
		if c[1].operation == negate && c[1].children[0].operation == constant {
			visit(occurrence{c[0], c[1].children[0].value})
			return
		}
	}
	if n.operation == reference || n.operation == call {
		visit(occurrence{n, 0})
	}
	for _, child := range n.children {
		references(child, visit)
	}
}

// newWiring takes a statement without a time index for an output if nothing uses it.
func newWiring(d *document) (*wiring, error) {
	w, used, lines := &wiring{model: &d.model, named: map[string]*statement{}}, map[string]bool{}, map[string]int{}
	dynamic := slices.ContainsFunc(d.statements, func(s *statement) bool { return s.timed })
	for _, s := range d.statements {
		references(s.right, func(o occurrence) { used[o.name] = true })
		if s.argument != "" {
			used[s.argument] = true
		}
	}
	for _, s := range d.statements {
		if line := lines[s.name]; line > 0 {
			return nil, fmt.Errorf("line %d: %s is defined on line %d already", s.line, s.name, line)
		}
		lines[s.name] = s.line
		if s.timed || !dynamic && s.argument == "" && !used[s.name] {
			w.results = append(w.results, s)
		} else {
			w.named[s.name] = s
		}
	}
	if w.results == nil {
		return nil, errors.New("no equation gives an output; write one such as y(k) = 0.9*y(k-1) + u(k)")
	}
	if err := w.chooseKind(dynamic); err != nil {
		return nil, err
	}
	return w, w.listArguments()
}

// signals returns the references to signals in a statement and in the definitions that it uses.
func (w *wiring) signals(s *statement, seen map[string]bool) (found []occurrence) {
	references(s.right, func(o occurrence) {
		switch inner := w.named[o.name]; {
		case o.operation == call:
		case inner == nil || o.timed:
			found = append(found, o)
		case !seen[o.name] && inner.argument == "":
			seen[o.name] = true
			found = append(found, w.signals(inner, seen)...)
		}
	})
	return found
}

// chooseKind sees states where equations for k+1 stand beside equations for k, and nothing has a lag.
// Where the kind and the inputs are stated, the lag of an input is its dead time.
func (w *wiring) chooseKind(dynamic bool) error {
	m, stated, states, plain := w.model, w.model.Kind, 0, true
	for _, s := range w.results {
		states += s.offset
		lagged := func(o occurrence) bool {
			return o.offset != 0 && (stated != model.StateSpace || !slices.Contains(m.Inputs, o.name))
		}
		plain = plain && (s.offset == 0 || s.offset == 1) &&
			!slices.ContainsFunc(w.signals(s, map[string]bool{}), lagged)
	}
	m.Kind = model.NARX
	switch {
	case !dynamic:
		m.Kind = model.Static
	case plain && states > 0 && states < len(w.results) && stated != model.NARX:
		m.Kind, m.States = model.StateSpace, states
		slices.SortStableFunc(w.results, func(a, b *statement) int { return b.offset - a.offset })
	}
	if stated != "" && stated != m.Kind {
		return fmt.Errorf("the kind is given as %.40q, but the equations are those of a %s model", stated, m.Kind)
	}
	var outputs []string
	for _, s := range w.results[m.States:] {
		outputs = append(outputs, s.name)
	}
	if m.Outputs != nil && !slices.Equal(m.Outputs, outputs) {
		return fmt.Errorf("the outputs are given as %q, but the equations are for %q", m.Outputs, outputs)
	}
	m.Outputs = outputs
	return nil
}

// shift returns the offset that stands for the present sample in a result's equation.
func (w *wiring) shift(s *statement) int {
	if w.model.Kind == model.NARX {
		return s.offset
	}
	return 0
}

// listArguments centres an argument that always stands as (signal − c), so that its powers are not multiplied out.
func (w *wiring) listArguments() error {
	m, centers, inputs := w.model, map[sample]float64{}, map[string]bool{}
	var results []string
	for _, s := range w.results {
		results = append(results, s.name)
	}
	for _, s := range w.results {
		for _, o := range w.signals(s, map[string]bool{}) {
			at, result := o.shifted(w.shift(s)), slices.Index(results, o.name)
			switch {
			case o.timed != s.timed || w.named[o.name] != nil:
				return fmt.Errorf("line %d: %v does not go with %v; give every signal a time index, or none", o.line,
					o.sample, s.sample)
			case at.offset > 0 || at.offset == 0 && result >= m.States:
				return fmt.Errorf("line %d: %v cannot depend on %v, which is not known before it", o.line, s.sample,
					o.sample)
			case result < 0 && m.Inputs != nil && !slices.Contains(m.Inputs, o.name):
				return fmt.Errorf("line %d: %s is not among the inputs %q", o.line, o.name, m.Inputs)
			case result < 0:
				inputs[o.name] = true
			}
			if c, ok := centers[at]; ok && c != o.center {
				o.center = 0
			}
			centers[at] = o.center
		}
	}
	if m.Inputs == nil {
		m.Inputs = slices.SortedFunc(maps.Keys(inputs), naturally)
	}
	if err := limit.Check("the number of the function's inputs", max(len(centers), len(m.Inputs)),
		limit.Arguments); err != nil {
		return err
	}
	if err := w.findDelays(centers); err != nil {
		return err
	}
	w.number(results, centers)
	return nil
}

func (w *wiring) findDelays(arguments map[sample]float64) error {
	m := w.model
	if m.Kind != model.StateSpace {
		return nil
	}
	delays := make([]int, len(m.Inputs))
	for i, name := range m.Inputs {
		var lags []int
		for a := range arguments {
			if a.name == name {
				lags = append(lags, -a.offset)
			}
		}
		if len(lags) > 1 {
			return fmt.Errorf("the input %s stands with several lags; in a statespace model it has one dead time", name)
		}
		if len(lags) == 1 && lags[0] > 0 {
			delays[i], m.Delays = lags[0], delays
		}
	}
	return nil
}

func (w *wiring) number(results []string, centers map[sample]float64) {
	m := w.model
	var arguments []sample
	if m.Kind == model.NARX && len(centers) > 0 {
		order := slices.Concat(m.Outputs, m.Inputs)
		arguments = slices.SortedFunc(maps.Keys(centers), func(a, b sample) int {
			return cmp.Or(slices.Index(order, a.name)-slices.Index(order, b.name), b.offset-a.offset)
		})
	} else {
		for _, name := range results[:m.States] {
			arguments = append(arguments, sample{name, true, 0})
		}
		for i, name := range m.Inputs {
			arguments = append(arguments, sample{name, m.Kind != model.Static, -m.Delay(i)})
		}
	}
	w.index = map[sample]int{}
	for k, a := range arguments {
		w.index[a], w.center = k, append(w.center, centers[a])
		if m.Kind == model.NARX {
			m.Regressors = append(m.Regressors, model.Regressor{Signal: a.name, Lag: -a.offset})
		}
	}
}

// naturally orders names by the alphabet, with u2 before u10.
func naturally(a, b string) int {
	stem := func(s string) string { return strings.TrimRight(s, "0123456789") }
	return cmp.Or(cmp.Compare(stem(a), stem(b)), len(a)-len(b), cmp.Compare(a, b))
}
