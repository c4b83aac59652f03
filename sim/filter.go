package sim

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/simulator"
	"github.com/fcpd-go/fcpd/model"
)

// Noise is what the extended Kalman filter of a state-space model assumes.
type Noise struct {
	// Process is the covariance that the states gain in a step.
	Process [][]float64 `json:"process"`
	// Measurement is the variance of each measured output.
	Measurement []float64 `json:"measurement"`
}

// EstimateNoise returns the most likely noise of a state-space model, from up to 4,000 rows of the longest experiment.
func EstimateNoise(ctx context.Context, m *model.Model, data *datasets.Data) (Noise, error) {
	if err := simulator.Match(m, data); err != nil {
		return Noise{}, err
	}
	if m.States == 0 || !data.Measured() {
		return Noise{}, errors.New("estimating the noise needs a state-space model and measured outputs")
	}
	e := slices.MaxFunc(data.Experiments, func(a, b datasets.Experiment) int { return a.Len() - b.Len() })
	noise := simulator.Compile(m).EstimateNoise(ctx, &e, simulator.Warmup(e.Len(), m.MaxLag(), m.States))
	return Noise(noise), ctx.Err()
}

// NewFilter returns a stepper whose [Stepper.Observe] corrects the states of a state-space model, as an extended
// Kalman filter. A step gives the outputs that are predicted from all earlier observations.
// Other kinds need no noise, and get the stepper of [NewStepper].
func NewFilter(m *model.Model, noise Noise) (*Stepper, error) {
	s, err := NewStepper(m)
	if err != nil || m.States == 0 {
		return s, err
	}
	if err := noise.check(m); err != nil {
		return nil, err
	}
	s.stepper.AddFilter(simulator.Noise{Process: linalg.Clone(noise.Process),
		Measurement: slices.Clone(noise.Measurement)})
	return s, nil
}

func (n Noise) check(m *model.Model) error {
	if len(n.Process) != m.States || len(n.Measurement) != len(m.Outputs) {
		return fmt.Errorf("the noise is for %d states and %d outputs; the model has %d and %d",
			len(n.Process), len(n.Measurement), m.States, len(m.Outputs))
	}
	for i, row := range n.Process {
		if len(row) != m.States || !linalg.Finite(row...) || row[i] < 0 {
			return fmt.Errorf("row %d of the process noise needs %d finite numbers, "+
				"with a variance that is not negative", i+1, m.States)
		}
	}
	if !linalg.Finite(n.Measurement...) || slices.Min(n.Measurement) < 0 {
		return errors.New("the variance of each measurement must be finite and not negative")
	}
	return nil
}
