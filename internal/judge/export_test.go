package judge

var Eligible = eligible

// WithPenalty returns the verdict with a factor on its error, none of which is for its size.
func (v Verdict) WithPenalty(penalty float64) Verdict {
	v.sizePenalty = 1
	v.penalty = penalty
	return v
}
