package curve

// Sampler is [Curve.Basis] for the inner loop of tuning, about twice as fast for polynomials and cubic splines.
// It follows changes to the curve's coefficients, but not to its knots, and serves one goroutine.
type Sampler struct {
	curve Curve
	// functions holds the value of every basis function at the last z.
	functions []float64
	// cubics[i][t] is B-spline i+t on span i, in powers of z less the span's first knot. It is nil for other curves.
	cubics [][4][4]float64
	span   int // of the last z, which the next one mostly shares

	values, slopes [MaxOrder]float64
}

// NewSampler returns a sampler that keeps the values of all basis functions in functions, which has to be zero.
func NewSampler(c Curve, functions []float64) Sampler {
	s := Sampler{curve: c, functions: functions[:len(c.Coef)]}
	if c.Knots == nil || c.Degree != 3 {
		return s
	}
	unit := c
	unit.Coef = make([]float64, len(c.Coef))
	s.cubics = make([][4][4]float64, len(c.Coef)-3)
	for i := range s.cubics {
		for t := range 4 {
			unit.Coef[i+t] = 1
			copy(s.cubics[i][t][:], unit.taylor(i+3, c.Knots[i+3]))
			unit.Coef[i+t] = 0
		}
	}
	return s
}

// At sets the basis functions for z, and returns the curve's value and slope.
func (s *Sampler) At(z float64) (g, h float64) {
	c := &s.curve
	switch inside := c.Lo <= z && z < c.Hi; {
	case c.Knots == nil && (inside || !c.Limited()):
		return s.powers(z)
	case s.cubics != nil && inside:
		return s.cubic(z)
	}
	clear(s.functions)
	first, n := c.Basis(&s.values, &s.slopes, z)
	for t, coef := range c.Coef[first:][:n] {
		g += coef * s.values[t]
		h += coef * s.slopes[t]
		s.functions[first+t] = s.values[t]
	}
	s.span = first
	return g, h
}

func (s *Sampler) powers(z float64) (g, h float64) {
	functions := s.functions[:len(s.curve.Coef)]
	power, slope := 1.0, 0.0
	for t, coef := range s.curve.Coef {
		functions[t] = power
		g += coef * power
		h += coef * slope
		slope = float64(t+1) * power
		power *= z
	}
	return g, h
}

func (s *Sampler) cubic(z float64) (g, h float64) {
	knots := s.curve.Knots[3:]
	if z < knots[s.span] || z >= knots[s.span+1] {
		*(*[4]float64)(s.functions[s.span:]) = [4]float64{}
		s.span = s.curve.span(z) - 3
	}
	x := z - knots[s.span]
	functions, coef := (*[4]float64)(s.functions[s.span:]), (*[4]float64)(s.curve.Coef[s.span:])
	for t := range s.cubics[s.span] {
		b := &s.cubics[s.span][t]
		functions[t] = b[0] + x*(b[1]+x*(b[2]+x*b[3]))
		g += coef[t] * functions[t]
		h += coef[t] * (b[1] + x*(2*b[2]+3*x*b[3]))
	}
	return g, h
}
