package cell

import (
	"math"
	"math/rand/v2"
	"strconv"
	"testing"
)

// checkScan compares Scan with strconv on whatever prefix it takes.
func checkScan(t *testing.T, text string) (end int) {
	t.Helper()
	got, end := Scan([]byte(text), 0, '.')
	if end == 0 {
		return 0
	}
	want, err := strconv.ParseFloat(text[:end], 64)
	if err != nil || got != want || got == 0 && math.Signbit(got) {
		t.Fatalf("%q: read %v from %q, want %v, %v", text, got, text[:end], want, err)
	}
	return end
}

func TestScanRoundsAsStrconvDoes(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for range 100_000 {
		value := math.Ldexp(r.NormFloat64(), r.IntN(160)-80)
		text := strconv.FormatFloat(value, "efg"[r.IntN(3)], r.IntN(21)-1, 64)
		if checkScan(t, text) != len(text) {
			t.Fatalf("%q was not read whole", text)
		}
	}
}

func FuzzScan(f *testing.F) {
	for _, seed := range []string{"-0", "-0.0e400", "1e", "1e+", ".5", "5.", "9007199254740993", "18446744073709551617", "1e23", "4.9e-324", "1e-999", "-1e-999", "1e999"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) { checkScan(t, text) })
}

func TestClassify(t *testing.T) {
	for want, cells := range map[Kind][]string{
		KindMissing:     {"", "NA", "?", "nan", "NULL", `\N`, "#N/A", "-999", "-999.0"},
		KindPlaceholder: {"None", ".", "-"},
		KindNumber:      {"1", "+1.", "-.5e-3", "007", "\u22123"},
		KindInfinite:    {"inf", "-Infinity", "1e999"},
		KindBoolean:     {"true", "FALSE"},
		KindDate:        {"2024-02-29", "2024-02-29T10:00:00.5+01:00", "1/2/24", "01.02.2024", "3 Feb 2024", "Feb 3, 2024", "23:59"},
		KindAmount:      {"$1,200.50", "12%", "5 kg", "(3.5)", "1,5", "1 000", "€3"},
		KindWord:        {"abc", "0x10", "1_000", "C85", "1.2.3.4", "20-29", "e5", "+", "info"},
	} {
		for _, text := range cells {
			if got := Classify(text, []string{"-999"}); got != want {
				t.Errorf("%q is of kind %d, want %d", text, got, want)
			}
		}
	}
}

func TestLevelsAndClasses(t *testing.T) {
	for _, c := range []struct{ text, level, class string }{
		{"+1", "+1", "1"}, {"1.0", "1", "1"}, {"-0", "-0", "0"}, {"007", "007", "7"}, {"1.10", "1.10", "1.1"},
		{"TRUE", "true", "true"}, {"NA", MissingLevel, MissingLevel}, {"None", "None", "None"}, {"e\u0301", "é", "é"},
	} {
		if level, class := Level(c.text, nil), Class(c.text, nil); level != c.level || class != c.class {
			t.Errorf("%q has level %q and class %q, want %q and %q", c.text, level, class, c.level, c.class)
		}
	}
}
