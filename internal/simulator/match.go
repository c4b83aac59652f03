package simulator

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/model"
)

// Match validates a model and data, and checks that the data has the model's
// signals. It may lack all the outputs.
func Match(m *model.Model, data *datasets.Data) error {
	if err := cmp.Or(m.Validate(), data.Validate()); err != nil {
		return err
	}
	if len(data.Inputs) != len(m.Inputs) || len(data.Outputs) > 0 && len(data.Outputs) != len(m.Outputs) {
		list := func(names []string) string { return "[" + strings.Join(names, ", ") + "]" }
		return fmt.Errorf("the model does not fit the data: it has the inputs %s and the outputs %s, "+
			"and the data has %s and %s",
			list(m.Inputs), list(m.Outputs), list(data.Inputs), list(data.Outputs))
	}
	return nil
}

// InputsOf returns the data with only those inputs that the model names, in its order.
func InputsOf(m *model.Model, data *datasets.Data) *datasets.Data {
	own := &datasets.Data{Outputs: data.Outputs, SampleTime: data.SampleTime, MissingOutputs: data.MissingOutputs,
		Experiments: slices.Clone(data.Experiments)}
	for e := range own.Experiments {
		own.Experiments[e].U = nil
	}
	for _, name := range m.Inputs {
		if i := slices.Index(data.Inputs, name); i >= 0 {
			own.Inputs = append(own.Inputs, name)
			for e := range own.Experiments {
				own.Experiments[e].U = append(own.Experiments[e].U, data.Experiments[e].U[i])
			}
		}
	}
	return own
}

// sameClock is the relative difference up to which two sample times count as one.
const sameClock = 0.01

// Mismatches warns of data that matches a model in form, but probably not in meaning.
func Mismatches(m *model.Model, data *datasets.Data) []string {
	var warnings []string
	if m.Kind != model.Static && m.SampleTime > 0 && data.SampleTime > 0 &&
		math.Abs(data.SampleTime/m.SampleTime-1) >= sameClock {
		warnings = append(warnings,
			fmt.Sprintf("the model has the sample time %g s and the data %g s; "+
				"a discrete-time model holds at its own only", m.SampleTime, data.SampleTime))
	}
	own := slices.Concat(m.Inputs, m.Outputs)
	for i, name := range slices.Concat(data.Inputs, data.Outputs) {
		if name != own[i] && slices.Contains(own, name) {
			return append(warnings, fmt.Sprintf("the data's %s stands for the model's %s, "+
				"although the model has a signal %[1]s too; signals go in order", name, own[i]))
		}
	}
	return warnings
}
