package storage

import (
	"testing"
	"time"
)

// SetLimits shortens the waits for a bucket until the test ends.
func SetLimits(t *testing.T, stall, retries time.Duration) {
	usualStall, usualPatience := stallLimit, patience
	stallLimit, patience = stall, retries
	t.Cleanup(func() { stallLimit, patience = usualStall, usualPatience })
}
