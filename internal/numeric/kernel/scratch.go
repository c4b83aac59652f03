package kernel

// Scratch returns n zeros that share no cache line with other memory. It is for what a thread writes at every
// sample: the allocator packs small slices closely, and a neighbour on another core would slow both.
func Scratch(n int) []float64 {
	const pairOfLines = 16 // values; processors fetch lines in pairs
	return make([]float64, n, (n+pairOfLines-1)/pairOfLines*pairOfLines)
}
