// Package propose suggests starting models from a record. Each kind of plant has a file, and
// none has a rule of choice: the tuner improves what they suggest, and the judge compares it.
package propose
