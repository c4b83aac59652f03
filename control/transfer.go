package control

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
)

// Poles returns the eigenvalues of A, the largest first.
func (l *Linear) Poles() []complex128 { return eigenvalues(l.A) }

func eigenvalues(a [][]float64) []complex128 {
	if len(a) == 0 {
		return nil
	}
	return linalg.Eigenvalues(linalg.Dense(a))
}

// Response returns the complex gain from each input to each output, at a frequency in Hz.
func (l *Linear) Response(frequency float64) [][]complex128 {
	s := complex(0, 2*math.Pi*frequency)
	if l.SampleTime == 0 {
		return l.transfer(s)
	}
	return l.transfer(cmplx.Exp(s * complex(l.SampleTime, 0)))
}

// Frequencies returns about so many frequencies in Hz for a Bode plot: evenly spread on a log scale,
// from well below the slowest pole up to half the sample rate, with those of the poles among them.
func (l *Linear) Frequencies(count int) []float64 {
	const belowPoles, leastSpan, mostSpan = 10, 1e2, 1e6
	var poles []float64
	for _, p := range l.Poles() {
		if l.SampleTime > 0 {
			p = cmplx.Log(p) / complex(l.SampleTime, 0)
		}
		if f := cmplx.Abs(p) / (2 * math.Pi); f > 0 && linalg.Finite(f) {
			poles = append(poles, f)
		}
	}
	highest := 1 / (2 * l.SampleTime)
	if l.SampleTime == 0 {
		highest = belowPoles * cmp.Or(slices.Max(append(poles, 0)), 1)
	}
	lowest := min(highest/leastSpan, slices.Min(append(poles, highest))/belowPoles)
	lowest = max(lowest, highest/mostSpan)
	all := floats.LogSpan(make([]float64, max(count, 2)), lowest, highest)
	all[len(all)-1] = highest
	for _, f := range poles {
		if lowest < f && f < highest {
			all = append(all, f*(1+marginal)) // an undamped pole has no value on itself
		}
	}
	slices.Sort(all)
	return slices.Compact(all)
}

// transfer returns C·(z·I − A)⁻¹·B + D, by elimination with pivoting. Gonum has no complex solver.
func (l *Linear) transfer(z complex128) [][]complex128 {
	n := len(l.A)
	rows := make([][]complex128, 0, n+len(l.C))
	// The Schur complement of z·I − A in [z·I − A, B; −C, D] is the answer.
	inputs := slices.Concat(l.B, l.D)
	for i, states := range slices.Concat(l.A, l.C) {
		row := make([]complex128, n+len(inputs[i]))
		for k, v := range states {
			row[k] = complex(-v, 0)
		}
		for k, v := range inputs[i] {
			row[n+k] = complex(v, 0)
		}
		if i < n {
			row[i] += z
		}
		rows = append(rows, row)
	}
	size := func(v complex128) float64 { return math.Abs(real(v)) + math.Abs(imag(v)) }
	for k := range n {
		for i := k + 1; i < n; i++ {
			if size(rows[i][k]) > size(rows[k][k]) {
				rows[i], rows[k] = rows[k], rows[i]
			}
		}
		for _, row := range rows[k+1:] {
			if row[k] != 0 {
				cmplxs.AddScaled(row[k:], -row[k]/rows[k][k], rows[k][k:])
			}
		}
	}
	for i := n; i < len(rows); i++ {
		rows[i] = rows[i][n:]
	}
	return rows[n:]
}

// Zeros returns the zeros of the transfer function from one input to one output, both counted from 0,
// and the leading coefficient of its numerator. Zeros that cancel a pole are among them.
func (l *Linear) Zeros(output, input int) (zeros []complex128, leading float64) {
	const rounding = 1e-10 // of the products that a coefficient is the sum of
	n, b := len(l.A), linalg.Column(l.B, input)
	c, leading := l.C[output], l.D[output][input]
	// The output stays zero on the states that its first few rates do not see, under the input that holds
	// the next at zero.
	var seen [][]float64
	for leading == 0 {
		if len(seen) == n || floats.Norm(c, 2) == 0 {
			return nil, 0
		}
		products := floats.MulTo(make([]float64, n), c, b)
		if sum := floats.Sum(products); math.Abs(sum) > rounding*floats.Norm(products, 1) {
			leading = sum
		}
		seen, c = append(seen, c), linalg.Combine(c, l.A)
	}
	if len(seen) == n {
		return nil, leading
	}
	held := linalg.Clone(l.A)
	for i, row := range held {
		floats.AddScaled(row, -b[i]/leading, c)
	}
	if seen == nil {
		return eigenvalues(held), leading
	}
	var qr mat.QR
	var q mat.Dense
	qr.Factorize(linalg.Dense(seen).T())
	qr.QTo(&q)
	unseen := q.Slice(0, n, len(seen), n)
	return linalg.Eigenvalues(linalg.Product(unseen.T(), linalg.Dense(held), unseen)), leading
}

// TransferFunction returns the polynomials from one input to one output, both counted from 0,
// in falling powers of z, or of s in continuous time.
func (l *Linear) TransferFunction(output, input int) (numerator, denominator []float64) {
	zeros, leading := l.Zeros(output, input)
	numerator = expand(zeros)
	floats.Scale(leading, numerator)
	return numerator, expand(l.Poles())
}

func expand(roots []complex128) []float64 {
	coefficients := []complex128{1}
	for _, root := range roots {
		coefficients = append(coefficients, 0)
		for i := len(coefficients) - 1; i > 0; i-- {
			coefficients[i] -= root * coefficients[i-1]
		}
	}
	return cmplxs.Real(make([]float64, len(coefficients)), coefficients)
}
