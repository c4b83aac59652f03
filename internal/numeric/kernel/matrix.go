package kernel

import "slices"

// bandRows is the height of the bands in which a large matrix skips its columns of zeros.
const bandRows = 4 * lanes

// Matrix is a matrix stored by padded columns, for fast products with a vector.
type Matrix struct {
	rows     int
	data     []float64
	at       []int // of each column
	bands    []band
	gathered []float64
}

// band lists the columns that are not zero in some rows, and where they start.
type band struct{ columns, at []int }

// NewMatrix returns a matrix of zeros.
func NewMatrix(rows, cols int) Matrix {
	m := Matrix{rows: Pad(rows), data: make([]float64, Pad(rows)*cols), at: make([]int, cols)}
	for j := range m.at {
		m.at[j] = j * m.rows
	}
	return m
}

// Set sets the element in row i and column j.
func (m *Matrix) Set(i, j int, v float64) { m.data[m.at[j]+i] = v }

// Add adds to the element in row i and column j.
func (m *Matrix) Add(i, j int, v float64) { m.data[m.at[j]+i] += v }

// Zero sets all elements to zero.
func (m *Matrix) Zero() { clear(m.data) }

// SkipZeros lets products pass over the blocks that are zero, until it is called again.
func (m *Matrix) SkipZeros() {
	m.bands = nil
	if m.rows <= 2*bandRows {
		return
	}
	m.gathered = Scratch(len(m.at))
	for first := 0; first < m.rows; first += bandRows {
		var b band
		for j, at := range m.at {
			block := m.data[at+first : at+min(first+bandRows, m.rows)]
			if slices.ContainsFunc(block, func(v float64) bool { return v != 0 }) {
				b.columns = append(b.columns, j)
				b.at = append(b.at, at+first)
			}
		}
		m.bands = append(m.bands, b)
	}
}

// MulVec sets dst, of length Pad(rows), to the product of m and the first cols values of x.
func (m *Matrix) MulVec(dst, x []float64) {
	if m.bands == nil {
		combine(dst, x[:len(m.at)], m.data, m.at)
		return
	}
	for i, b := range m.bands {
		for n, j := range b.columns {
			m.gathered[n] = x[j]
		}
		combine(dst[i*bandRows:min((i+1)*bandRows, m.rows)], m.gathered[:len(b.at)], m.data, b.at)
	}
}
