package factor

// bandwidth counts the diagonal and those above it.
const bandwidth = 4

// band is a symmetric matrix with three diagonals on each side: band[k][d] is
// the element in row k and column k+d. gonum's general band solver takes
// several times as long, and this one is the inner loop of the G update.
type band [][bandwidth]float64

// addOuter adds weight·xxᵀ, where x starts at row first and is zero past the last.
func (b band) addOuter(first int, weight float64, x []float64) {
	for i, v := range x[:min(len(x), len(b)-first)] {
		row := &b[first+i]
		for d, other := range x[i:] {
			row[d] += weight * v * other
		}
	}
}

// factorize overwrites the matrix with its factors UᵀDU: 1/D on the diagonal, and U above it.
func (b band) factorize() {
	for k := range b {
		row := b[k]
		inverse := 1 / max(row[0], 1e-12)
		b[k][0] = inverse
		for i := 1; i < bandwidth && k+i < len(b); i++ {
			b[k][i] *= inverse
			for j := i; j < bandwidth; j++ {
				b[k+i][j-i] -= b[k][i] * row[j]
			}
		}
	}
}

// solve sets x to the solution for the right-hand side y, after factorize.
func (b band) solve(x, y []float64) {
	x, y = x[:len(b)], y[:len(b)]
	var next0, next1, next2 float64
	for k := range b {
		row, v := &b[k], y[k]-next0
		next0, next1, next2 = next1+row[1]*v, next2+row[2]*v, row[3]*v
		x[k] = v * row[0]
	}
	next0, next1, next2 = 0, 0, 0
	for k := len(b) - 1; k >= 0; k-- {
		row := &b[k]
		x[k] = x[k] - row[3]*next2 - row[2]*next1 - row[1]*next0
		next0, next1, next2 = x[k], next0, next1
	}
}
