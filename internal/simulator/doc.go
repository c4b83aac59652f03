// Package simulator runs a wiring around a function, differentiates the run, and estimates its first state.
//
// A simulation is a run of frames, one a sample. A frame holds the inputs u(k)
// and the function's results q(k), and each argument of the function is a tap
// into this frame or an earlier one. A state is then a result that is read one
// frame later, and the three kinds differ in their taps alone.
//
// Models and data have been validated by the caller. A measured output that is NaN is missing.
package simulator
