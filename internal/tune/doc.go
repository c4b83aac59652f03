// Package tune lowers the simulation error of any model on a record, by Levenberg-Marquardt
// on exact sensitivities. It knows nothing of held-out rows: the record's weights say what counts.
package tune
