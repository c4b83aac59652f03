package datasets

// Finding is something about a record that limits what a fit can learn from it, or that the fit has allowed for.
type Finding struct {
	Kind FindingKind `json:"kind"`
	// Message says what was found, what was done, and what would help.
	Message string `json:"message"`
	// Signal names the input or output that it is about, if there is one.
	Signal string `json:"signal,omitempty"`
	// Rows lists the rows of the file that it is about, if there are any, and Experiment names that file.
	Rows       []int  `json:"rows,omitempty"`
	Experiment string `json:"experiment,omitempty"`
}

// FindingKind names a kind of finding.
type FindingKind string

// The kinds of finding.
const (
	FindingOutliers     FindingKind = "outliers"     // samples that the plant cannot have produced
	FindingFrozen       FindingKind = "frozen"       // a sensor that stuck
	FindingHeld         FindingKind = "held"         // a value repeated between slower samples
	FindingMissing      FindingKind = "missing"      // outputs without a value
	FindingDrift        FindingKind = "drift"        // a trend that the inputs do not explain
	FindingFeedback     FindingKind = "feedback"     // inputs that react to the outputs
	FindingCollinear    FindingKind = "collinear"    // inputs that move together
	FindingExcitation   FindingKind = "excitation"   // too few frequencies or levels, or only a ramp
	FindingUndetermined FindingKind = "undetermined" // good models that disagree on a new input
)
