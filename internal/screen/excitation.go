package screen

import (
	"fmt"
	"math"
	"math/bits"
	"slices"
	"strings"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/dsp/window"
	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/numeric/series"
	"github.com/fcpd-go/fcpd/model"
)

// excitationRows is the length of input whose spectrum is looked at.
const excitationRows = 1 << 15

// ownShare is the share of its spread that an input needs apart from the other inputs.
const ownShare = 0.05

// noteCollinear names the inputs that the others determine, so that no fit can tell their effects apart.
func (s *Result) noteCollinear() {
	r := s.Record
	inputs := make([][]float64, len(r.Inputs))
	for _, e := range r.Data.Experiments {
		for i, u := range e.U {
			for _, v := range series.Thin(u, excitationRows/len(r.Spans)+leastLevelRows) {
				inputs[i] = append(inputs[i], (v-r.Inputs[i].Mean)/r.Inputs[i].Std)
			}
		}
	}
	for i := 1; i < len(inputs); i++ {
		columns := append(slices.Clone(inputs[:i]), slices.Repeat([]float64{1}, len(inputs[i])))
		coefficients, left := linalg.LeastSquares(columns, inputs[i], nil)
		if floats.Norm(left, 2) > ownShare*floats.Norm(inputs[i], 2) {
			continue
		}
		var others []string
		for other, c := range coefficients[:i] {
			if math.Abs(c) > ownShare {
				others = append(others, r.Data.Inputs[other])
			}
		}
		s.note(datasets.FindingCollinear, r.Data.Inputs[i],
			fmt.Sprintf("the input %s moves with %s, so the record cannot tell their effects apart, "+
				"and the model holds only while they move together; vary each on its own and measure again",
				r.Data.Inputs[i], strings.Join(others, " and ")))
	}
}

// sineFindings names the inputs that are one or two sines in every experiment, and the same ones.
func sineFindings(r *criterion.Record) []datasets.Finding {
	const mostSines, leastShare = 2, 0.995
	var findings []datasets.Finding
	for i, name := range r.Data.Inputs {
		sines := sinesOf(r, i, mostSines, leastShare)
		if sines == 0 {
			continue
		}
		findings = append(findings, datasets.Finding{Kind: datasets.FindingExcitation, Signal: name, Message: fmt.Sprintf(
			"the input %s excites too little: it has only %s, and the model holds only there; "+
				"measure again with noise, a multisine or a sweep over the band that you will use",
			name, []string{"one frequency or narrow band", "two frequencies or narrow bands"}[sines-1])})
	}
	return findings
}

// sinesOf returns the number of spectral lines that hold a share of input i's power, or 0 if so few do not.
func sinesOf(r *criterion.Record, i, most int, share float64) int {
	const (
		lobe = 3 // bins on each side of a line, under a Hann window
		// leastPeriods is the number of periods from which a line is no slow step.
		leastPeriods = 3
		// An experiment that is shorter than the longest by this factor would blur the lines, and is left out.
		muchShorter = 8
	)
	longest := r.LongestRows()
	length := excitationRows
	for _, span := range r.Spans {
		if muchShorter*span.End >= longest {
			length = min(length, span.End)
		}
	}
	length = 1 << (bits.Len(uint(length)) - 1)
	transform, power := fourier.NewFFT(length), make([]float64, length/2+1)
	hann := window.NewValues(window.Hann, length)
	for e, span := range r.Spans {
		if span.End < length {
			continue
		}
		u := r.Data.Experiments[e].U[i]
		// Windows over the whole experiment, so that a sweep or a late step shows.
		windows := 2 * (span.End + length - 1) / length
		for w := range windows {
			x := series.Centred(u[w*(span.End-length)/(windows-1):][:length])
			for bin, c := range transform.Coefficients(nil, hann.Transform(x)) {
				power[bin] += real(c)*real(c) + imag(c)*imag(c)
			}
		}
	}
	total := floats.Sum(power)
	for lines := 1; lines <= most && len(power) > 8*lobe*most; lines++ {
		peak := floats.MaxIdx(power)
		if peak < leastPeriods {
			return 0
		}
		clear(power[max(0, peak-lobe):min(len(power), peak+lobe+1)])
		if floats.Sum(power) <= (1-share)*total {
			return lines
		}
	}
	return 0
}

// rampFindings names the inputs that only rise or fall, at one steady rate in all experiments.
func rampFindings(r *criterion.Record) []datasets.Finding {
	const offLine = 0.01 // of an input's spread; that of a staircase of 100 steps
	var findings []datasets.Finding
	for i, name := range r.Data.Inputs {
		var line series.Line
		for _, e := range r.Data.Experiments {
			line.Add(e.U[i], nil)
		}
		if line.Unexplained() < offLine*offLine {
			findings = append(findings, datasets.Finding{Kind: datasets.FindingExcitation, Signal: name, Message: fmt.Sprintf(
				"the input %s excites too little: it is only a ramp, on which a lag looks like an offset, "+
					"so the model holds only for such ramps; measure again with steps, noise or a multisine", name)})
		}
	}
	return findings
}

const leastLevelRows = 100

// levelFindings names the inputs with too few levels to show a curve: two, or as many as a model's degree.
func (s *Result) levelFindings(m *model.Model) []datasets.Finding {
	most := 2
	if p, ok := m.Function.(*model.Polynomial); ok {
		most = max(most, p.Degree())
	}
	var findings []datasets.Finding
	for i, name := range s.Record.Data.Inputs {
		if n := levels(s.Record, i, most+1); n <= most {
			findings = append(findings,
				datasets.Finding{Kind: datasets.FindingExcitation, Signal: name, Message: fmt.Sprintf(
					"the input %s excites too little: it takes only %d levels, "+
						"so the model does not know what happens "+
						"between or beyond them; "+
						"if you will use other levels, measure with those too", name, n)})
		}
	}
	return findings
}

// levels counts the values of input i, up to most. Those within the noise of a measured input are one.
func levels(r *criterion.Record, i, most int) int {
	const exactUpTo, noiseShare = 20, 0.06
	if exact := levelsApart(r, i, exactUpTo, 0); exact < exactUpTo {
		return min(exact, most)
	}
	return levelsApart(r, i, most, noiseShare)
}

// levelsApart counts, up to most, the values that differ by more than a share of the range.
func levelsApart(r *criterion.Record, i, most int, share float64) int {
	span := r.Inputs[i].Range
	var seen []float64
	for _, e := range r.Data.Experiments {
		for _, v := range e.U[i] {
			if slices.ContainsFunc(seen, func(level float64) bool {
				return math.Abs(v-level) <= share*(span.Hi-span.Lo)
			}) {
				continue
			}
			seen = append(seen, v)
			if len(seen) == most {
				return most
			}
		}
	}
	return len(seen)
}
