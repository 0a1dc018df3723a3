package ledger

import "testing"

func TestTheMachineLimitsOnlyALargeFitThatHasNoOtherLimit(t *testing.T) {
	const gb = 1 << 30
	for _, c := range []struct{ machine, given, need, want int64 }{
		{8 * gb, 0, gb, 0},
		{8 * gb, 0, 5 * gb, 8 * gb},
		{8 * gb, 16 * gb, 5 * gb, 16 * gb},
		{0, 0, 5 * gb, 0},
	} {
		SetMachine(c.machine)
		SetLimit(c.given)
		if Foresee(c.need); Limit() != c.want {
			t.Errorf("%+v: the limit is %d", c, Limit())
		}
	}
}
