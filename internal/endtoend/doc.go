// Package endtoend tests the built program: the commands in the manual, the
// accuracy on the benchmark records, and the speed. It has no code of its own.
package endtoend
