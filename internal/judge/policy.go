package judge

// Policy holds the rules by which models are scored and chosen. The zero value of a field switches its rule off.
// docs/method.md gives the reasons, and each rule has a test that fails without it.
type Policy struct {
	// ExtraStarts is the number of fresh starts in each fold beyond the first. A fit can lean on its one start.
	ExtraStarts int
	// ShortFoldsBelow is the number of moves of the inputs below which each fold is several short blocks,
	// so that none hides a whole step.
	ShortFoldsBelow float64

	// SizeExponent is the power of the number of parameters by which an error is multiplied.
	SizeExponent float64
	// CurveEvents is the number of moves of the inputs at which a nonlinear model has to halve the error.
	// That penalty falls with the square of their number.
	CurveEvents float64
	// FragilePenalty is the share by which the error is raised for a model that runs away on a slightly larger input.
	FragilePenalty float64
	// UnstablePlants gives a nonlinear model no credit for being stable, if it fits no better than a linear one that is not.
	// The plant is then unstable, and the curve that tames it beyond the record is invented.
	UnstablePlants bool
	// FlexiblePenalty is that for a spline, a degree above 3, or a cubic that runs away on twice the input.
	// No held-out row shows what they cost beyond the record's range.
	FlexiblePenalty float64
	// OutputPenalty is that for polynomial terms in both equations of a state-space model. A change of states
	// can move terms between the two, so they are barely determined and extrapolate badly.
	OutputPenalty float64

	// ClearLead is the number of its own standard deviations that a larger model's lead has to exceed.
	ClearLead float64
	// StateGain is the share by which one more state has to improve a nonlinear model.
	// Less may be a term or a branch that the search missed.
	StateGain float64
	// DeadTimeGain is the share by which a dead time has to improve a linear model. One that is too
	// long takes from every later model what a linear one does not miss.
	DeadTimeGain float64
	// MaxDisagreement is the difference between good models on a new input, in held-out errors,
	// from which the record counts as undetermined.
	MaxDisagreement float64
}

// DefaultPolicy returns the policy of every fit.
func DefaultPolicy() Policy {
	return Policy{
		ExtraStarts:     2,
		ShortFoldsBelow: 8,
		SizeExponent:    0.1, // twice the parameters have to gain 7%
		CurveEvents:     3,
		FragilePenalty:  1,
		UnstablePlants:  true,
		FlexiblePenalty: 0.1,
		OutputPenalty:   0.15,
		ClearLead:       1,
		StateGain:       0.1,
		DeadTimeGain:    0.1,
		MaxDisagreement: 2,
	}
}
