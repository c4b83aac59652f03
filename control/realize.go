package control

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/model"
)

func (l *Linear) allocate(states int) {
	inputs, outputs := len(l.Input), len(l.Output)
	l.A, l.B = linalg.Zeros(states, states), linalg.Zeros(states, inputs)
	l.C, l.D = linalg.Zeros(outputs, states), linalg.Zeros(outputs, inputs)
}

// delayedForm sets the matrices of a state-space or static model. Each dead time is a chain of states.
func (l *Linear) delayedForm(m *model.Model, state []float64, jacobian [][]float64) {
	l.State = append([]float64{}, state...)
	for i, u := range l.Input {
		l.State = append(l.State, slices.Repeat([]float64{u}, m.Delay(i))...)
	}
	l.allocate(len(l.State))
	fromState, fromInput := slices.Concat(l.A[:m.States], l.C), slices.Concat(l.B[:m.States], l.D)
	for j, row := range jacobian {
		copy(fromState[j], row[:m.States])
	}
	first := m.States
	for i := range l.Input {
		last := first + m.Delay(i) - 1
		for j, row := range jacobian {
			if last < first {
				fromInput[j][i] = row[m.States+i]
			} else {
				fromState[j][last] = row[m.States+i]
			}
		}
		if last >= first {
			l.B[first][i] = 1
		}
		for s := first; s < last; s++ {
			l.A[s+1][s] = 1
		}
		first = last + 1
	}
}

// observerForm sets the matrices of a NARX model. State i of an output is what the past adds to it i samples from now.
func (l *Linear) observerForm(m *model.Model, jacobian [][]float64) {
	first := make([]int, len(jacobian)+1)
	for j, row := range jacobian {
		first[j+1] = first[j]
		for k, r := range m.Regressors {
			if row[k] != 0 {
				first[j+1] = max(first[j+1], first[j]+r.Lag)
			}
		}
	}
	l.State = make([]float64, first[len(jacobian)])
	l.allocate(len(l.State))
	for j, row := range jacobian {
		for k, r := range m.Regressors {
			if r.Lag == 0 {
				l.D[j][slices.Index(m.Inputs, r.Signal)] += row[k]
			}
		}
		if first[j] < first[j+1] {
			l.C[j][first[j]] = 1
		}
		for s := first[j]; s+1 < first[j+1]; s++ {
			l.A[s][s+1] = 1
		}
	}
	for j, row := range jacobian {
		for k, r := range m.Regressors {
			if r.Lag > 0 && row[k] != 0 {
				l.addLag(m, r, row[k], first[j])
			}
		}
		if first[j] < first[j+1] {
			l.State[first[j]] = l.Output[j] - floats.Dot(l.D[j], l.Input)
		}
	}
}

// addLag adds slope times a regressor to the output whose states begin at first.
func (l *Linear) addLag(m *model.Model, r model.Regressor, slope float64, first int) {
	state := first + r.Lag - 1
	var level float64
	if i := slices.Index(m.Inputs, r.Signal); i >= 0 {
		l.B[state][i] += slope
		level = l.Input[i]
	} else {
		j := slices.Index(m.Outputs, r.Signal)
		floats.AddScaled(l.A[state], slope, l.C[j])
		floats.AddScaled(l.B[state], slope, l.D[j])
		level = l.Output[j]
	}
	floats.AddConst(slope*level, l.State[first:state+1])
}
