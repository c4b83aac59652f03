package convert

import (
	"errors"
	"fmt"
	"regexp"
	"slices"

	"github.com/fcpd-go/fcpd/internal/format/onnx"
	"github.com/fcpd-go/fcpd/internal/limit"
	"github.com/fcpd-go/fcpd/internal/trace"
	"github.com/fcpd-go/fcpd/model"
)

// readNetwork puts the graph of an ONNX file into the wiring that the options ask for.
func (o *ImportOptions) readNetwork(data []byte) (*Result, error) {
	graph, err := onnx.Read(data)
	if err != nil {
		return nil, err
	}
	t, err := trace.Run(graph)
	if err != nil {
		return nil, err
	}
	in, out := sizeOf(t.Inputs), sizeOf(t.Outputs)
	if err := limit.Check("the number of the network's inputs and outputs", max(in, out), limit.Arguments); err != nil {
		return nil, err
	}
	res, kind, lagged := &Result{Format: "ONNX network"}, o.Kind, o.OutputLags != nil || o.InputLags != nil
	_, _, hasStates := statePorts(t)
	switch {
	case lagged && kind != "" && kind != model.NARX:
		return nil, fmt.Errorf("lags are for a narx model, not for a %s one", kind)
	case lagged || kind == model.NARX:
		res.Model, err = o.wireLags(t, in, out)
	case kind == model.StateSpace || kind == "" && hasStates:
		res.Model, err = wireStates(t, in, out)
	case kind == model.Static || kind == "":
		res.Model = &model.Model{Kind: model.Static, Inputs: counted("p", in), Outputs: counted("q", out),
			Function: t.Network(t.Inputs, t.Outputs, 0)}
	default:
		err = fmt.Errorf("the kind is %q; it must be static, narx or statespace", kind)
	}
	return res, err
}

func sizeOf(ports []trace.Port) int {
	size := 0
	for _, p := range ports {
		size += p.Size
	}
	return size
}

// wireLags takes the arguments for the lags of each output, and then those of each input, each rising.
func (o *ImportOptions) wireLags(t *trace.Tracer, in, out int) (*model.Model, error) {
	if o.OutputLags == nil || o.InputLags == nil {
		return nil, errors.New("a narx network needs its lags, such as --ylags 1-3 --ulags 0-2; " +
			"say none where there are none")
	}
	left, each := in-out*len(o.OutputLags), max(1, len(o.InputLags))
	if left < 0 || left%each != 0 || (left == 0) != (len(o.InputLags) == 0) {
		return nil, fmt.Errorf("the network has %d inputs, which are not %d lags of its %d outputs and %d lags "+
			"of each input",
			in, len(o.OutputLags), out, len(o.InputLags))
	}
	m := &model.Model{Kind: model.NARX, Inputs: numbered("u", left/each), Outputs: numbered("y", out),
		Function: t.Network(t.Inputs, t.Outputs, 0)}
	add := func(names []string, lags []int) {
		for _, name := range names {
			for _, lag := range slices.Sorted(slices.Values(lags)) {
				m.Regressors = append(m.Regressors, model.Regressor{Signal: name, Lag: lag})
			}
		}
	}
	add(m.Outputs, o.OutputLags)
	add(m.Inputs, o.InputLags)
	return m, nil
}

var (
	stateName = regexp.MustCompile(`(?i)^(x|h|state|hidden)`)
	nextName  = regexp.MustCompile(`(?i)^(x|h|state|hidden)|next|new|plus`)
)

// statePorts returns the inputs and outputs of a graph (x, u) → (x⁺, y), with the states first.
// Names say which those are, or else sizes do, and otherwise they come first.
func statePorts(t *trace.Tracer) (inputs, outputs []trace.Port, ok bool) {
	if len(t.Inputs) != 2 || len(t.Outputs) != 2 {
		return nil, nil, false
	}
	best := -1
	for i, x := range t.Inputs {
		for j, next := range t.Outputs {
			named := len(stateName.FindAllString(x.Name, 1)) + len(nextName.FindAllString(next.Name, 1))
			if x.Size == next.Size && named > best {
				best, inputs, outputs = named, []trace.Port{x, t.Inputs[1-i]}, []trace.Port{next, t.Outputs[1-j]}
			}
		}
	}
	return inputs, outputs, best >= 0
}

func wireStates(t *trace.Tracer, in, out int) (*model.Model, error) {
	inputs, outputs, ok := statePorts(t)
	states, echoed := out, out
	switch {
	case ok:
		states, echoed = inputs[0].Size, 0
	case len(t.Outputs) == 1 && out <= in:
		inputs, outputs = t.Inputs, t.Outputs
		if last := len(inputs) - 1; last == 1 && inputs[1].Size == out && (inputs[0].Size != out ||
			!stateName.MatchString(inputs[0].Name) && stateName.MatchString(inputs[1].Name)) {
			inputs = []trace.Port{inputs[1], inputs[0]}
		}
	default:
		return nil, fmt.Errorf("a state-space network maps (x, u) to (x⁺, y), or [x; u] to x⁺; this one maps %v to %v",
			t.Inputs, t.Outputs)
	}
	return &model.Model{Kind: model.StateSpace, States: states, Inputs: numbered("u", in-states),
		Outputs:  numbered("y", out+echoed-states),
		Function: t.Network(inputs, outputs, echoed)}, nil
}

// counted is numbered, with a number for a single signal too.
func counted(prefix string, n int) []string {
	if n == 1 {
		return []string{prefix + "1"}
	}
	return numbered(prefix, n)
}
