package judge

// The constants of every choice between models. docs/method.md gives the evidence for each rule.

// How a model is scored.
const (
	// folds is the number of parts of a record that are held out in turn.
	folds = 5
	// With fewer than fewEvents moves of the input, each fold is blocksEach short blocks, so that none
	// hides a whole step.
	fewEvents, blocksEach = 8.0, 6
	// startsEach is the number of fresh starts in a stretch of up to longRun samples, and each runs for that long.
	startsEach, longRun = 3, 2000
	// worstError bounds the error of a sample, in standard deviations, so that models which blow up can be ranked.
	worstError = 5.0
)

// How two scores are weighed.
const (
	// sizeExponent makes twice the parameters gain 7%.
	sizeExponent = 0.1
	// clearLead is the number of its own standard deviations that a larger model's lead has to exceed.
	clearLead = 1.0
	// curveEvents is the number of the input's moves at which a nonlinear model has to halve the error. The
	// doubt falls with their square.
	curveEvents = 3.0
	// flexiblePremium is what a spline or a degree above 3 has to gain, or a cubic that does not survive
	// the larger input. No held-out row shows what they cost beyond the record's range.
	flexiblePremium = 1.1
	// fragilePremium is what a model has to gain that runs away on an input a little larger than the record's.
	fragilePremium = 2.0
	// Progress is the factor by which a search has to improve to go on.
	Progress = 1.03
	// AboutAsGood is the factor within which errors that no noise scatters count as equal.
	AboutAsGood = 1.05
	// StateGain is the factor by which one more state has to improve a decoupled model. Less may be a
	// branch that the search missed.
	StateGain = 1.1
	// OutputGain is the factor by which terms in the output equation have to improve a state-space model. A change of
	// states can move terms between the two equations, so terms in both are barely determined and extrapolate badly.
	OutputGain = 1.15
	// DeadTimeGain is the factor by which a dead time has to improve the linear models.
	DeadTimeGain = 1.1
	// Contender is the factor within which a model may still overtake the best.
	Contender = 1.5
)

// How models are tried on a new input.
const (
	// robustGain and sturdyGain are the sizes of the input, relative to the record's, that a model should survive.
	robustGain, sturdyGain = 1.2, 2.0
	// goodWithin is the factor of the chosen model's error within which another has a say in the agreement.
	goodWithin = 1.3
	// discord is the disagreement, in held-out errors, from which the record counts as undetermined.
	discord = 2.0
	// leastDiscord is a disagreement, relative to the outputs' spread, that is too small to speak of.
	leastDiscord = 0.02
)

// How much of a record it takes.
const (
	// RankingRows is the length of record on which models of a usual size are searched.
	RankingRows = 12_000
	// ShortRows is the length below which a record is too short to trust a curve beyond it, or to rule a
	// kind out early.
	ShortRows = 2000
	// dropShare is the rise in cost that dropping parameters may always cause.
	dropShare = 0.02
)
