package judge

var (
	Eligible  = (*Judge).eligible
	Surrogate = surrogate
)

// WithPenalty returns the verdict with a factor on its error.
func (v Verdict) WithPenalty(penalty float64) Verdict {
	v.penalty = penalty
	return v
}
