package simulator

import "gonum.org/v1/gonum/floats"

// Noise is what an extended Kalman filter assumes: the covariance that the states gain in a step,
// and the variance of each measured output.
type Noise struct {
	Process     [][]float64
	Measurement []float64
}

// filter is the extended Kalman filter of a state-space model. It allocates nothing.
type filter struct {
	program *Program
	noise   Noise
	// covariance is that of the states, row after row.
	covariance []float64

	arguments, jacobian, shift, spread, product []float64
	// onUpdate, if not nil, sees each measurement: its error and variance, its row of the Jacobian and its gain.
	onUpdate func(output int, innovation, variance float64, row, gain []float64)
}

func newFilter(p *Program, noise Noise) *filter {
	n := p.states
	f := &filter{program: p, noise: noise, covariance: make([]float64, n*n), product: make([]float64, n*n)}
	f.arguments, f.jacobian = make([]float64, len(p.taps)), make([]float64, len(p.taps)*p.results)
	f.shift, f.spread = make([]float64, n), make([]float64, n)
	f.restart()
	return f
}

// restart takes each state to be anywhere in its training range, or without one to have wandered for long.
func (f *filter) restart() {
	const wandered = 1000 // steps
	n := f.program.states
	clear(f.covariance)
	for i := range n {
		f.covariance[i*n+i] = wandered * f.noise.Process[i][i]
	}
	for i, r := range f.program.model.StateRange {
		if _, weight := Prior(r); weight > 0 {
			f.covariance[i*n+i] = 1 / (weight * weight)
		}
	}
}

func (f *filter) linearize(t *Trajectory, k int) {
	f.arguments = t.Arguments(f.arguments, k)
	f.program.model.Function.Jacobian(f.jacobian, f.arguments)
}

// slopes returns the derivative of a result in the states.
func (f *filter) slopes(result int) []float64 {
	return f.jacobian[result*len(f.arguments):][:f.program.states]
}

// correct moves the states of sample k, which has been simulated, toward measured outputs,
// one after the other, and simulates it again.
func (f *filter) correct(t *Trajectory, k int, measured []float64) {
	n := f.program.states
	f.linearize(t, k)
	clear(f.shift)
	for j, y := range measured {
		row := f.slopes(n + j)
		for i := range n {
			f.spread[i] = floats.Dot(f.covariance[i*n:][:n], row)
		}
		variance := floats.Dot(row, f.spread) + f.noise.Measurement[j]
		if !isMeasured(y) || !(variance > 0) {
			continue
		}
		innovation := y - t.Output(j, k) - floats.Dot(row, f.shift)
		for i, s := range f.spread {
			floats.AddScaled(f.covariance[i*n:][:n], -s/variance, f.spread)
		}
		floats.Scale(1/variance, f.spread)
		floats.AddScaled(f.shift, innovation, f.spread)
		if f.onUpdate != nil {
			f.onUpdate(j, innovation, variance, row, f.spread)
		}
	}
	floats.Add(t.State(k), f.shift)
	f.program.advance(t, k, k+1)
}

// propagate takes the covariance over sample k.
func (f *filter) propagate(t *Trajectory, k int) {
	n := f.program.states
	f.linearize(t, k)
	for i := range n {
		for j := range n {
			f.product[i*n+j] = floats.Dot(f.slopes(i), f.covariance[j*n:][:n])
		}
	}
	for i := range n {
		for j := range i + 1 {
			v := floats.Dot(f.product[i*n:][:n], f.slopes(j)) + f.noise.Process[i][j]
			f.covariance[i*n+j], f.covariance[j*n+i] = v, v
		}
	}
}
