package datasets

// Series is a named input or output for [New].
type Series struct {
	name     string
	values   []float64
	isOutput bool
}

// Input names the samples of an input.
func Input(name string, values []float64) Series { return Series{name, values, false} }

// Output names the samples of an output.
func Output(name string, values []float64) Series { return Series{name, values, true} }

// New returns one experiment of signals that are in memory, and shares their samples.
// The sample time is in seconds, or zero if it is unknown. [Combine] joins experiments.
func New(sampleTime float64, signals ...Series) (*Data, error) {
	d := &Data{SampleTime: sampleTime, Experiments: make([]Experiment, 1)}
	e := &d.Experiments[0]
	for _, s := range signals {
		if s.isOutput {
			d.Outputs = append(d.Outputs, s.name)
			e.Y = append(e.Y, s.values)
		} else {
			d.Inputs = append(d.Inputs, s.name)
			e.U = append(e.U, s.values)
		}
	}
	if err := d.Validate(); err != nil {
		return nil, err
	}
	return d, nil
}
