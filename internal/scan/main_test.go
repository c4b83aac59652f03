package scan_test

import (
	"testing"

	"github.com/fcpd-go/fcpd/internal/testenv"
)

func TestMain(m *testing.M) { testenv.RunFits(m) }
