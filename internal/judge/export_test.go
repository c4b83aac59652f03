package judge

var (
	Eligible  = (*Judge).eligible
	Surrogate = surrogate
)

// Starts counts the fresh runs of a verdict.
func (j *Judge) Starts() int { return len(j.starts) }

// WithPenalty returns the verdict with a factor on its error.
func (v Verdict) WithPenalty(penalty float64) Verdict {
	v.penalty = penalty
	return v
}
