// Package sim simulates models, scores them against data, and tunes them on the
// simulation error.
//
// A simulation is a free run. The measured outputs of the first samples, the
// warm-up, set the initial state and are not scored; no later measured output is
// read. The data's signals stand for the model's in order, whatever their names.
//
// The package also holds what the fitting packages share: [Progress], [Refine],
// [Stop] and [Result]. Relative errors are in percent everywhere.
package sim
