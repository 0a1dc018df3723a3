package arrowtable

import (
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"

	"github.com/ppgd/ppgd/internal/data/cell"
	"github.com/ppgd/ppgd/internal/data/table"
)

func readScalars(out *table.Column, in cells, asText bool) *table.Problem {
	// Booleans are read as the words that a CSV file would have.
	if numbers := numbersOf(in.Array); numbers != nil && !asText && in.DataType().ID() != arrow.BOOL {
		out.Reset(out.Name, table.Numbers)
		out.Numbers = appendNumbers(out.Numbers, in.Array, numbers, in.from, in.to)
		for i := in.from; len(in.parents) > 0 && i < in.to; i++ {
			if in.null(i) {
				out.Numbers[i-in.from] = math.NaN()
			}
		}
		return nil
	}
	word := wordsOf(in.Array)
	if word == nil {
		return unsupported(out.Name, in.DataType())
	}
	return readWords(out, in, word)
}

func readWords(out *table.Column, in cells, word func(int) string) *table.Problem {
	mayBeNull := in.NullN() > 0 || len(in.parents) > 0
	out.Reset(out.Name, table.Text)
	codes := map[string]uint32{}
	for i := in.from; i < in.to; i++ {
		text := ""
		if !mayBeNull || !in.null(i) {
			text = word(i)
		}
		code, ok := codes[text]
		if !ok {
			if !utf8.ValidString(text) {
				return table.Problemf(int64(i-in.from)+1, out.Name, "the type %s is supported only where it holds UTF-8 text, and %s is not; leave the column out with --drop %s",
					in.DataType(), table.Quote(text), table.ShellWord(out.Name))
			}
			code = uint32(len(out.Words))
			codes[text] = code
			out.Words = append(out.Words, strings.Clone(strings.TrimSpace(text)))
		}
		out.Codes = append(out.Codes, code)
	}
	return nil
}

type primitive interface {
	arrow.IntType | arrow.UintType | float32 | float64
}

func widen[T primitive](values []T) func(int) float64 {
	return func(i int) float64 { return float64(values[i]) }
}

// appendNumbers appends a range of an array that number reads, with NaN for null and 0 for -0. The commonest
// types are copied without a call for each item.
func appendNumbers(out []float64, a arrow.Array, number func(int) float64, from, to int) []float64 {
	if a.NullN() == 0 {
		switch a := a.(type) {
		case *array.Float64:
			return appendWidened(out, a.Float64Values()[from:to])
		case *array.Float32:
			return appendWidened(out, a.Float32Values()[from:to])
		case *array.Int64:
			return appendWidened(out, a.Int64Values()[from:to])
		case *array.Int32:
			return appendWidened(out, a.Int32Values()[from:to])
		case *array.Uint16:
			return appendWidened(out, a.Uint16Values()[from:to])
		case *array.Uint8:
			return appendWidened(out, a.Uint8Values()[from:to])
		}
	}
	for i := from; i < to; i++ {
		if isNull(a, i) {
			out = append(out, math.NaN())
		} else {
			out = append(out, number(i)+0)
		}
	}
	return out
}

func appendWidened[T primitive](out []float64, values []T) []float64 {
	out = slices.Grow(out, len(values))
	room := out[len(out):][:len(values)]
	for i, v := range values {
		room[i] = float64(v) + 0
	}
	return out[:len(out)+len(values)]
}

// numbersOf returns the reader of an array's valid items as numbers, or nil if they are not numbers.
func numbersOf(a arrow.Array) func(int) float64 {
	switch a := a.(type) {
	case *array.Float64:
		return widen(a.Float64Values())
	case *array.Float32:
		return widen(a.Float32Values())
	case *array.Float16:
		return func(i int) float64 { return halfValue(a.Value(i).Uint16()) }
	case *array.Int8:
		return widen(a.Int8Values())
	case *array.Int16:
		return widen(a.Int16Values())
	case *array.Int32:
		return widen(a.Int32Values())
	case *array.Int64:
		return widen(a.Int64Values())
	case *array.Uint8:
		return widen(a.Uint8Values())
	case *array.Uint16:
		return widen(a.Uint16Values())
	case *array.Uint32:
		return widen(a.Uint32Values())
	case *array.Uint64:
		return widen(a.Uint64Values())
	case *array.Boolean:
		return func(i int) float64 {
			if a.Value(i) {
				return 1
			}
			return 0
		}
	case *array.Decimal128:
		return func(i int) float64 { return decimalValue(a.Value(i).BigInt(), a.DataType()) }
	case *array.Decimal256:
		return func(i int) float64 { return decimalValue(a.Value(i).BigInt(), a.DataType()) }
	case *array.Null:
		return func(int) float64 { return math.NaN() }
	case *array.Dictionary:
		return throughDictionary(a, numbersOf(a.Dictionary()), math.NaN())
	}
	return nil
}

func throughDictionary[T float64 | string](a *array.Dictionary, value func(int) T, null T) func(int) T {
	if value == nil {
		return nil
	}
	return func(i int) T {
		if k := a.GetValueIndex(i); !isNull(a.Dictionary(), k) {
			return value(k)
		}
		return null
	}
}

// halfValue decodes a float16. Arrow's own conversion gets subnormal numbers wrong.
func halfValue(bits uint16) float64 {
	exponent, fraction := int(bits>>10&31), float64(bits&1023)
	value := math.Ldexp(1024+fraction, exponent-25)
	switch {
	case exponent == 0:
		value = math.Ldexp(fraction, -24)
	case exponent == 31 && fraction == 0:
		value = math.Inf(1)
	case exponent == 31:
		return math.NaN()
	}
	if bits>>15 == 1 {
		return -value
	}
	return value
}

// decimalValue rounds once, as reading the same digits from text does. Arrow's conversion rounds twice.
func decimalValue(digits *big.Int, t arrow.DataType) float64 {
	scale := t.(arrow.DecimalType).GetScale()
	text := strconv.AppendInt(append(digits.Append(make([]byte, 0, 48), 10), 'e'), -int64(scale), 10)
	value, end := cell.Scan(text, 0, '.')
	if end == 0 {
		return math.Inf(digits.Sign())
	}
	return value
}

// TimestampLayout is how a timestamp is spelled as a cell.
const TimestampLayout = "2006-01-02 15:04:05.999999999"

// wordsOf returns the reader of an array's valid items as text, or nil if its type has no such reading.
func wordsOf(a arrow.Array) func(int) string {
	switch a := a.(type) {
	case array.StringLike:
		return a.Value
	case *array.Binary:
		return a.ValueString
	case *array.LargeBinary:
		return a.ValueString
	case *array.BinaryView:
		return a.ValueString
	case *array.FixedSizeBinary:
		return func(i int) string { return string(a.Value(i)) }
	case *array.Dictionary:
		return throughDictionary(a, wordsOf(a.Dictionary()), "")
	case *array.Boolean, *array.Int64, *array.Uint64, *array.Date32, *array.Date64, *array.Time32, *array.Time64:
		return a.ValueStr
	case *array.Timestamp:
		unit := a.DataType().(*arrow.TimestampType).Unit
		return func(i int) string { return a.Value(i).ToTime(unit).Format(TimestampLayout) }
	case *array.Float32:
		return func(i int) string {
			shortest, _ := strconv.ParseFloat(strconv.FormatFloat(float64(a.Value(i)), 'g', -1, 32), 64)
			return cell.Format(shortest)
		}
	}
	if number := numbersOf(a); number != nil {
		return func(i int) string { return cell.Format(number(i)) }
	}
	return nil
}
