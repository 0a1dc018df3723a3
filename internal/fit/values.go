package fit

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
)

// A Value reads and writes a field of a Spec as the text of its flag. It is a pflag.Value, whose String
// is empty while the field asks for its default.
type Value interface {
	Set(text string) error
	String() string
	Type() string
	// check returns what is wrong with the field, worded to follow the flag's name.
	check() error
}

// An interval is closed. Words describes it, after "must be".
type interval struct {
	lo, hi float64
	words  string
}

func (i interval) admit(x float64) error {
	if i.lo <= x && x <= i.hi {
		return nil
	}
	return fmt.Errorf("is %g, but must be %s", x, i.words)
}

type numeric interface{ int | uint64 | float64 }

// A number is a field whose default is 0.
type number[T numeric] struct {
	field *T
	interval
}

func (n number[T]) check() error { return n.admit(float64(*n.field)) }

func (n number[T]) Type() string { return fmt.Sprintf("%T", *n.field) }

func (n number[T]) String() string {
	if *n.field == 0 {
		return ""
	}
	return fmt.Sprint(*n.field)
}

func (n number[T]) Set(text string) (err error) {
	switch field := any(n.field).(type) {
	case *float64:
		*field, err = strconv.ParseFloat(text, 64)
	case *uint64:
		*field, err = strconv.ParseUint(text, 0, 64)
	case *int:
		var wide int64
		wide, err = strconv.ParseInt(text, 0, strconv.IntSize)
		*field = int(wide)
	}
	return err
}

// A nonzero is a field in which 0 asks for some other default, so a flag cannot give it.
type nonzero[T numeric] number[T]

func (n nonzero[T]) check() error {
	if *n.field == 0 {
		return nil
	}
	return number[T](n).check()
}

func (n nonzero[T]) Type() string   { return number[T](n).Type() }
func (n nonzero[T]) String() string { return number[T](n).String() }

func (n nonzero[T]) Set(text string) error {
	if err := number[T](n).Set(text); err != nil || *n.field != 0 {
		return err
	}
	return errors.New("it must be " + n.words)
}

// An optional is a field in which 0 is a value of its own, and nil asks for the default.
type optional[T numeric] struct {
	field **T
	interval
}

func (o optional[T]) check() error { return o.admit(float64(orZero(*o.field))) }
func (o optional[T]) Type() string { return number[T]{field: new(T)}.Type() }

func (o optional[T]) String() string {
	if *o.field == nil {
		return ""
	}
	return fmt.Sprint(**o.field)
}

func (o optional[T]) Set(text string) error {
	*o.field = new(T)
	return number[T]{field: *o.field}.Set(text)
}

func valueOr[T numeric](p *T, fallback T) T {
	if p == nil {
		return fallback
	}
	return *p
}

func orZero[T numeric](p *T) T { return valueOr(p, 0) }

type boolean bool

func (b *boolean) check() error { return nil }
func (b *boolean) Type() string { return "bool" }

func (b *boolean) String() string {
	if *b {
		return "true"
	}
	return ""
}

func (b *boolean) Set(text string) error {
	value, err := strconv.ParseBool(text)
	*b = boolean(value)
	return err
}

// A Choice is a Value that takes one of a few names.
type Choice struct {
	field *string
	Names []string
}

// Type implements Value.
func (c Choice) Type() string { return "string" }

// String implements Value.
func (c Choice) String() string { return *c.field }

// Set implements Value.
func (c Choice) Set(text string) error {
	*c.field = text
	return nil
}

func (c Choice) check() error {
	if *c.field == "" || slices.Contains(c.Names, *c.field) {
		return nil
	}
	return fmt.Errorf("%q is unknown: use one of %s", *c.field, strings.Join(c.Names, ", "))
}

// A byName is a field of NAME=NUMBER pairs, repeated or joined by commas. Names may hold both commas
// and equals signs: a pair ends at the first comma that follows "=NUMBER".
type byName struct {
	field *map[string]float64
	interval
}

func (n byName) Type() string { return "NAME=NUMBER,..." }

func (n byName) check() error {
	for _, name := range slices.Sorted(maps.Keys(*n.field)) {
		if err := n.admit((*n.field)[name]); err != nil {
			return fmt.Errorf("of %q %w", name, err)
		}
	}
	return nil
}

func (n byName) String() string {
	var pairs []string
	for _, name := range slices.Sorted(maps.Keys(*n.field)) {
		pairs = append(pairs, fmt.Sprint(name, "=", (*n.field)[name]))
	}
	return strings.Join(pairs, ",")
}

func (n byName) Set(text string) error {
	if *n.field == nil {
		*n.field = map[string]float64{}
	}
	if _, err := strconv.ParseFloat(text, 64); err == nil {
		text = "*=" + text
	}
	pending := ""
	for part := range strings.SplitSeq(text, ",") {
		pending += part
		cut := strings.LastIndexByte(pending, '=')
		value, err := strconv.ParseFloat(strings.TrimSpace(pending[cut+1:]), 64)
		if cut <= 0 || err != nil {
			pending += ","
			continue
		}
		// The largest float stands for infinity, which a job's settings cannot be saved with.
		(*n.field)[strings.TrimSpace(pending[:cut])], pending = min(max(value, -math.MaxFloat64), math.MaxFloat64), ""
	}
	if pending != "" {
		return fmt.Errorf("%q is not NAME=NUMBER", strings.TrimSuffix(pending, ","))
	}
	return nil
}
