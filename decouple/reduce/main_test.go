package reduce_test

import (
	"runtime/debug"
	"testing"
)

// A fit keeps little and allocates much, so at its usual pace the collector takes a good part of the tests' time.
func TestMain(m *testing.M) {
	debug.SetGCPercent(400)
	m.Run()
}
