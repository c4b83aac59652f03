// Package propose has the proposers of linear and polynomial models, a file each, and the recipes that list them:
// [NARX] and [StateSpace]. Those of decoupled models are in package scan.
package propose
