package simulator

import (
	"math"
	"slices"

	"github.com/fcpd-go/fcpd/internal/form"
	"github.com/fcpd-go/fcpd/internal/numeric/kernel"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/model"
)

// Layout is the order of the columns in a row of sensitivities: the shared
// parameters, the memory at the start, the output's own parameters, and spare ones for the caller.
type Layout struct {
	// Shared lists the parameters that can act on several outputs, and Own those that act on one alone.
	Shared []form.Parameter
	Own    [][]form.Parameter
	// Memory counts the states or the lags of the outputs, or is zero if their effect is not followed.
	Memory, Spare int
}

// NewLayout sorts the free parameters of a model.
func NewLayout(m *model.Model, free []form.Parameter, spare int) Layout {
	memory := newWiring(m).memory()
	l := Layout{Own: make([][]form.Parameter, len(m.Outputs)), Memory: len(memory), Spare: spare}
	for _, p := range free {
		if output := p.Result - m.States; output >= 0 && m.States > 0 {
			l.Own[output] = append(l.Own[output], p)
		} else {
			l.Shared = append(l.Shared, p)
		}
	}
	return l
}

// OutputLag is an output, so many samples ago.
type OutputLag struct{ Output, Lag int }

// OutputLags lists the memory of a NARX model, in the order of its columns.
func OutputLags(m *model.Model) []OutputLag {
	var lags []OutputLag
	w := newWiring(m)
	for _, t := range w.memory() {
		lags = append(lags, OutputLag{t.column - w.inputs, t.lag})
	}
	return lags
}

// Width returns the number of columns of an output.
func (l *Layout) Width(output int) int {
	return len(l.Shared) + l.Memory + len(l.Own[output]) + l.Spare
}

// Sensitivity runs the recursion
//
//	∂q(k)/∂θ = ∂f/∂θ + Σᵢ ∂f/∂pᵢ · ∂pᵢ(k)/∂θ
//
// along a trajectory. It skips what is zero by structure, so a step's cost follows the parameters that exist.
type Sensitivity struct {
	*wiring
	layout           Layout
	function         form.Differentiator
	arguments, table []float64
	nodes            []form.Node

	entries    []int       // in the table, of the shared parameters
	features   []float64   // their values there
	weights    [][]float64 // of the features, for each node
	ownEntries [][]int
	ownWeights [][]float64

	stride  int
	ring    []float64 // a row for each node, of the last few samples
	sources [][][]int // where the rows of each node's sources lie, for each phase of the ring
	phase   int
}

// NewSensitivity returns the recursion for a model that owns the layout's parameters.
func NewSensitivity(m *model.Model, l Layout) *Sensitivity {
	s := &Sensitivity{wiring: newWiring(m), layout: l}
	s.function = form.Of(m.Function).Differentiator(slices.Concat(l.Shared, slices.Concat(l.Own...)), s.fedBack)
	s.arguments, s.table, s.nodes = s.function.Arguments(), s.function.Table(), s.function.Nodes()
	s.features = kernel.Scratch(kernel.PadWide(len(l.Shared) + l.Memory))
	s.weights, s.entries = linalg.Zeros(len(s.nodes), len(s.features)), s.entriesOf(l.Shared)
	for j, own := range l.Own {
		s.ownEntries = append(s.ownEntries, s.entriesOf(own))
		s.ownWeights = append(s.ownWeights, make([]float64, len(own)))
		s.stride = max(s.stride, kernel.PadWide(l.Width(j)))
	}
	depth := 0
	for _, i := range s.fedBack {
		depth = max(depth, s.taps[i].lag)
	}
	s.ring, s.sources = kernel.Scratch((depth+1)*len(s.nodes)*s.stride), make([][][]int, depth+1)
	for phase := range s.sources {
		for _, node := range s.nodes {
			s.sources[phase] = append(s.sources[phase], s.rowsOf(node, phase))
		}
	}
	return s
}

func (s *Sensitivity) entriesOf(parameters []form.Parameter) []int {
	entries := make([]int, len(parameters))
	for i, p := range parameters {
		entries[i] = s.function.Entry(p)
	}
	return entries
}

func (s *Sensitivity) rowsOf(node form.Node, phase int) []int {
	rows := make([]int, len(node.Sources))
	for i, source := range node.Sources {
		if inner := source - len(s.taps); inner >= 0 {
			rows[i] = s.nodeRow(phase, inner)
		} else {
			rows[i] = s.tapRow(phase, s.taps[source])
		}
	}
	return rows
}

func (s *Sensitivity) nodeRow(phase, node int) int { return (phase*len(s.nodes) + node) * s.stride }
func (s *Sensitivity) resultNode(j int) int        { return len(s.nodes) - s.results + j }

func (s *Sensitivity) tapRow(phase int, t tap) int {
	return s.nodeRow((phase+len(s.sources)-t.lag)%len(s.sources), s.resultNode(t.column-s.inputs))
}

// Reload reads the model's numbers, after a change and before the first use.
func (s *Sensitivity) Reload() {
	s.function.Reload()
	for node, weights := range s.weights {
		for i, p := range s.layout.Shared {
			weights[i] = s.function.Weight(node, p)
		}
	}
	for j, own := range s.layout.Own {
		for i, p := range own {
			s.ownWeights[j][i] = s.function.Weight(s.resultNode(s.states+j), p)
		}
	}
}

// Restart makes the next step the first.
func (s *Sensitivity) Restart() {
	clear(s.ring)
	s.phase = len(s.sources) - 1
	for i, row := range s.MemoryRows() {
		row[len(s.layout.Shared)+i] = 1
	}
}

// MemoryRows returns the rows of the memory after the last step, as views.
func (s *Sensitivity) MemoryRows() [][]float64 {
	var rows [][]float64
	for _, t := range s.memory()[:s.layout.Memory] {
		rows = append(rows, s.ring[s.tapRow(s.phase+1, t):][:s.stride])
	}
	return rows
}

// Step advances over sample k.
func (s *Sensitivity) Step(t *Trajectory, k int) {
	s.phase++
	if s.phase == len(s.sources) {
		s.phase = 0
	}
	s.gather(s.arguments, t.frames, t.at(k))
	s.function.Update()
	features, table := s.features[:len(s.entries)], s.table
	for i, entry := range s.entries {
		features[i] = table[entry]
	}
	rows, sources := s.ring[s.nodeRow(s.phase, 0):], s.sources[s.phase]
	for n := range s.nodes {
		kernel.Chain(rows[n*s.stride:][:len(s.features)], s.nodes[n].Slopes, s.ring, sources[n], s.weights[n],
			s.features)
	}
	if k%fadeInterval == 0 {
		s.dropFaded()
	}
}

// Row returns the sensitivities of an output at the last step, as a padded view.
func (s *Sensitivity) Row(output int) []float64 {
	row := s.ring[s.nodeRow(s.phase, s.resultNode(s.states+output)):][:s.stride]
	own, weights := row[len(s.entries)+s.layout.Memory:], s.ownWeights[output]
	for i, entry := range s.ownEntries[output] {
		own[i] = weights[i] * s.table[entry]
	}
	return row
}

// Within fadeInterval samples, hardly any value falls from faded to the subnormal ones.
const fadeInterval, faded = 64, 1e-100

// dropFaded zeroes what has decayed, before it turns subnormal and slows the processor a hundredfold.
func (s *Sensitivity) dropFaded() {
	for i, v := range s.ring {
		if math.Abs(v) < faded {
			s.ring[i] = 0
		}
	}
}
