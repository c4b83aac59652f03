package curve

import "gonum.org/v1/gonum/floats"

// Powers is the family 1, z, z², …
type Powers struct{}

// Name implements [Family].
func (Powers) Name() string { return "polynomial" }

// Nonlinear implements [Family].
func (Powers) Nonlinear(i int) bool { return i > 1 }

// Zero implements [Family]. Values of z that are all alike get a range around them.
func (Powers) Zero(degree, _ int, z []float64) Curve {
	const leastWidth, leastSize = 1e-9, 1e-100
	c := Curve{Family: Powers{}, Coef: make([]float64, degree+1), Lo: floats.Min(z), Hi: floats.Max(z)}
	if !(c.Hi-c.Lo > leastWidth*max(-c.Lo, c.Hi, leastSize)) {
		c.Lo, c.Hi = c.Lo-1, c.Hi+1
	}
	return c
}

func (Powers) value(c Curve, z float64) (g, h float64) {
	for i := len(c.Coef) - 1; i >= 0; i-- {
		h = h*z + g
		g = g*z + c.Coef[i]
	}
	return g, h
}

func (Powers) functions(c *Curve, values, slopes *[MaxOrder]float64, z float64) (first, n int) {
	values[0], slopes[0] = 1, 0
	for i := 1; i < len(c.Coef); i++ {
		values[i] = values[i-1] * z
		slopes[i] = float64(i) * values[i-1]
	}
	return 0, len(c.Coef)
}

func (Powers) line(_ *Curve, i int) (one, z float64) {
	switch i {
	case 0:
		return 1, 0
	case 1:
		return 0, 1
	}
	return 0, 0
}

func (Powers) stretch(c *Curve, factor float64) {
	for i := 1; i < len(c.Coef); i++ {
		floats.Scale(1/factor, c.Coef[i:])
	}
}

func (Powers) anchor(*Curve) int             { return 0 }
func (Powers) addPieces(c *Curve, p *Pieces) { p.add(0, c.Coef...) }
func (Powers) bends(*Curve) []Bend           { return nil }
