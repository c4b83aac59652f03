package screen

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/numeric/series"
	"github.com/fcpd-go/fcpd/internal/tune"
)

const (
	// loopRows is the length of record that a loop is sought in.
	loopRows = 4000
	// An input is predicted from ownLags of itself, and from lawLags of each other signal.
	ownLags, lawLags = 16, 3
	// loopNoiseOrder is the order of the noise filter under feedback.
	loopNoiseOrder = 4
	// mostLoopOutputs bounds the outputs that a controller is taken to read.
	mostLoopOutputs = 8
)

// findFeedback looks for an input that is computed from an output. A simulation error is then
// correlated with that input, and a fit to it learns the controller in place of the plant.
func (s *Result) findFeedback() {
	const rowsEach = 5
	r := s.Record
	e := r.Excerpt(loopRows)
	e.Y = e.Y[:min(len(e.Y), mostLoopOutputs)]
	// A line through a gap reads the samples after it, which a loop would be blamed for.
	const leastComplete = 0.9
	if r.Count(0) < leastComplete*float64(r.Rows()*len(r.Outputs)) ||
		e.Len() < rowsEach*(ownLags+lawLags*(len(e.U)+len(e.Y)))+ownLags {
		return
	}
	var closed []string
	identifiable := true
	for i, name := range r.Data.Inputs {
		if found, referenced := (loop{e, i}).find(); found {
			closed, identifiable = append(closed, name), identifiable && referenced
		}
	}
	if closed == nil {
		return
	}
	s.Record = new(*r)
	s.Record.Feedback = true
	message := "the input " + strings.Join(closed, ", ") + " reacts to the output, as in a closed loop; "
	radius := arxRadius(e)
	switch {
	case !identifiable:
		message += "without a changing set point the record shows the controller and cannot identify the plant; " +
			"add steps or noise to the set point or to the input, and measure again"
	case math.Pow(radius, float64(e.Len())) > runaway:
		s.horizon = horizonOf(radius)
		message += fmt.Sprintf("the plant is unstable, with a pole near %.4g, so it is fitted and judged on pieces "+
			"of %d rows "+
			"by its one-step error, and a longer free run diverges", radius, s.horizon)
	default:
		message += "the model gets no direct term, and is fitted and judged by its one-step error under a " +
			"noise filter; " +
			"larger changes of the set point would make it more certain"
	}
	s.note(datasets.FindingFeedback, closed[0], message)
}

// runaway is the growth over the record from which a plant counts as unstable, and not as an integrator.
const runaway = 1000

// horizonOf returns the number of samples over which an error grows about tenfold.
func horizonOf(radius float64) int {
	const growth, shortest, longest = 10, 30, 300
	return max(shortest, min(int(math.Log(growth)/math.Log(radius)), longest))
}

// filterLoop gives a record under feedback its noise filter, and cuts that of an unstable plant into pieces.
func (s *Result) filterLoop(ctx context.Context, order *int) {
	const warmupShare = 4
	unbroken := s.Record.Excerpt(loopRows)
	if s.horizon > 0 {
		s.Record = s.Record.InPieces(s.horizon, s.horizon/warmupShare)
		s.Record.Unstable = true
	}
	s.fitNoise(ctx, unbroken, *cmp.Or(order, new(loopNoiseOrder)))
}

// loop is one input of a standardised experiment.
type loop struct {
	datasets.Experiment
	input int
}

// past returns a constant, and the earlier values of the inputs, or of all signals.
func (l loop) past(outputs bool) [][]float64 {
	columns := [][]float64{slices.Repeat([]float64{1}, l.Len()-ownLags)}
	for i, u := range l.U {
		lags := lawLags
		if i == l.input {
			lags = ownLags
		}
		columns = append(columns, series.Lags(u, 1, lags, ownLags)...)
	}
	for j := 0; j < len(l.Y) && outputs; j++ {
		columns = append(columns, series.Lags(l.Y[j], 1, lawLags, ownLags)...)
	}
	return columns
}

// find reports whether the input reacts to an output, and whether anything else moves it.
func (l loop) find() (found, referenced bool) {
	const (
		// An input whose own past leaves less than this is a designed signal, which any long memory helps to predict.
		unpredictable, hardlyPredictable = 0.1, 0.02
		// With the outputs' past, a controlled input leaves less than this share of that.
		explained, mostlyExplained = 0.8, 0.4
	)
	u := l.U[l.input][ownLags:]
	_, alone := robustFit(l.past(false), u)
	own := series.Scale(alone)
	if own < hardlyPredictable {
		return false, false
	}
	past := l.past(true)
	_, moves := robustFit(past, u)
	if left := series.Scale(moves) / own; left < mostlyExplained || left < explained && own >= unpredictable {
		return true, true
	}
	// A controller passes on the memory of the output, so its own signal is never white.
	const white = 0.9
	for _, y := range l.Y {
		if own > white {
			break
		}
		found, referenced = l.reactsAtOnce(past, moves, y)
		if found {
			return true, referenced
		}
	}
	return false, false
}

// reactsAtOnce tells a controller that acts within the sample from a plant with a direct term. Both tie the
// surprises of input and output together. But a set point moves the input alone, and the output
// then follows the other way; and without one the law still shows, as a negative gain with an integrator.
func (l loop) reactsAtOnce(past [][]float64, moves, y []float64) (found, referenced bool) {
	const (
		tied, locked          = 0.6, 0.2 // shares of the input's surprise that the output's leaves
		kick, leastKicks      = 8, 3     // standard deviations; a count
		unmoved, integratorBy = 0.3, 0.02
	)
	_, surprises := linalg.LeastSquares(past, y[ownLags:], nil)
	gain, left := robustFit([][]float64{surprises}, moves)
	if series.Scale(left) > tied*series.Scale(moves) {
		return false, false
	}
	u := l.U[l.input]
	columns := slices.Concat(series.Lags(u, 1, 2, ownLags), series.Lags(y, 0, 2, ownLags), past[:1])
	law, kicks := robustFit(columns, u[ownLags:])
	if series.Scale(kicks) > locked*series.Scale(moves) {
		return false, false // a controller keeps to its law more closely than that
	}
	// Over the kicks of the set point, regress the output's next two changes on them.
	var count int
	var power, now, next float64
	bound := kick * series.Scale(kicks)
	for k, v := range kicks[:len(kicks)-2] {
		if at := k + ownLags; math.Abs(v) > bound {
			count++
			power += v * v
			now += v * (y[at] - y[at-1])
			next += v * (y[at+2] - y[at])
		}
	}
	if count >= leastKicks {
		return math.Abs(now/power*gain[0]) < unmoved+math.Abs(next/power*gain[0]) && next*gain[0] < 0, true
	}
	integrates := math.Abs(1-law[0]-law[1]) < integratorBy && floats.Sum(law[2:5]) < 0
	return gain[0] < 0 && integrates, false
}

// robustFit is least squares in which rare large residuals, such as those at a step of the set point, hardly count.
func robustFit(columns [][]float64, target []float64) (coefficients, residuals []float64) {
	const rounds, bound = 4, 2
	coefficients, residuals = linalg.LeastSquares(columns, target, nil)
	weights := make([]float64, len(target))
	for range rounds {
		scale := bound * series.Scale(residuals)
		if scale == 0 {
			break
		}
		for k, v := range residuals {
			weights[k] = min(1, scale/math.Abs(v))
		}
		coefficients, residuals = linalg.LeastSquares(columns, target, weights)
	}
	return coefficients, residuals
}

// arx returns the coefficients of an output on its own lags, in a model without a direct term. Least squares on
// measured lags is true under feedback, and for an unstable plant.
func arx(e datasets.Experiment, j, order int) []float64 {
	columns := append(series.Lags(e.Y[j], 1, order, order), slices.Repeat([]float64{1}, e.Len()-order))
	for _, u := range e.U {
		columns = append(columns, series.Lags(u, 1, order, order)...)
	}
	coefficients, _ := linalg.LeastSquares(columns, e.Y[j][order:], nil)
	return coefficients[:order]
}

// arxRadius returns the largest pole of the outputs' ARX models.
func arxRadius(e datasets.Experiment) float64 {
	var radius float64
	for j := range e.Y {
		companion := mat.NewDense(loopNoiseOrder, loopNoiseOrder, nil)
		companion.SetRow(0, arx(e, j, loopNoiseOrder))
		for i := 1; i < loopNoiseOrder; i++ {
			companion.Set(i, i-1, 1)
		}
		radius = max(radius, linalg.Radius(companion))
	}
	return radius
}

// fitNoise gives the record a noise filter. It starts as that of an ARX model of e, and is then fitted in
// turns with a linear model.
func (s *Result) fitNoise(ctx context.Context, e datasets.Experiment, order int) {
	const turns = 3
	order = min(order, new(s.Record.Excerpt(loopRows)).Len()/4)
	if order == 0 {
		return
	}
	noise := make([][]float64, len(e.Y))
	for j := range noise {
		noise[j] = arx(e, j, order)
	}
	s.Record = s.Record.WithNoise(noise)
	p := s.newPilot(ctx)
	if p.Model == nil {
		return
	}
	c, head := p.Candidate, p.head
	for range turns {
		head = head.WithNoise(head.FitNoise(tune.Runs(head, c), order))
		c = tune.Run(ctx, head, tune.Score(head, c), pilotTuning)
	}
	s.Record = s.Record.WithNoise(head.Noise)
}
