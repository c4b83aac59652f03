// Package engine is the one simulator, sensitivity recursion and tuner behind
// every kind of model and both forms of function.
//
// A simulation is a run of frames, one a sample. A frame holds the inputs u(k)
// and the function's results q(k), and each argument of the function is a tap
// into this frame or an earlier one. A state is then a result that is read one
// frame later, and the three kinds differ in their taps alone.
//
// The numbers of a function that are not zero are its parameters. Models and
// data have been validated by the caller.
package engine
