package spill

import (
	"encoding/binary"
	"math"
	"slices"
	"unsafe"
)

// An encoder writes each array in the narrowest type that holds all of it.
type encoder struct{ buf []byte }

func (e *encoder) count(n int) { e.buf = binary.LittleEndian.AppendUint64(e.buf, uint64(n)) }

// put appends values as type T. If T loses one of them, it appends nothing and returns false.
func put[T, From item](e *encoder, values []From) bool {
	width, start := int(unsafe.Sizeof(T(0))), len(e.buf)
	e.count(len(values)<<8 | width)
	size := padded(len(values) * width)
	e.buf = slices.Grow(e.buf, size+8)
	room := e.buf[len(e.buf):][:size+8]
	clear(room[len(values)*width:])
	out := view[T](room, len(values))
	for i, v := range values {
		// NaN differs from itself, and only a float can hold it.
		if out[i] = T(v); From(out[i]) != v && (width < 4 || !math.IsNaN(float64(v))) {
			e.buf = e.buf[:start]
			return false
		}
	}
	e.buf = e.buf[:len(e.buf)+size]
	return true
}

func (e *encoder) numbers(values []float64) {
	_ = put[uint8](e, values) || put[float32](e, values) || put[float64](e, values)
}

func (e *encoder) integers(values []uint32) {
	_ = put[uint8](e, values) || put[uint16](e, values) || put[uint32](e, values)
}

func (e *encoder) words(words []string) {
	ends := make([]uint32, len(words))
	size := 0
	for i, word := range words {
		size += len(word)
		ends[i] = uint32(size)
	}
	e.integers(ends)
	for _, word := range words {
		e.buf = append(e.buf, word...)
	}
	e.buf = append(e.buf, make([]byte, padded(size)-size)...)
}

// A decoder trusts its bytes, which have passed their checksum.
type decoder struct{ buf []byte }

func (d *decoder) take(n int) []byte {
	taken := d.buf[:n]
	d.buf = d.buf[padded(n):]
	return taken
}

func (d *decoder) count() int { return int(binary.LittleEndian.Uint64(d.take(8))) }

func get[T, To item](d *decoder, n int, out []To) []To {
	out = slices.Grow(out[:0], n)[:n]
	if n > 0 {
		for i, v := range view[T](d.take(n*int(unsafe.Sizeof(T(0)))), n) {
			out[i] = To(v)
		}
	}
	return out
}

func (d *decoder) numbers(out []float64) []float64 {
	switch head := d.count(); head & 0xff {
	case 1:
		return get[uint8](d, head>>8, out)
	case 4:
		return get[float32](d, head>>8, out)
	default:
		return get[float64](d, head>>8, out)
	}
}

func (d *decoder) integers(out []uint32) []uint32 {
	switch head := d.count(); head & 0xff {
	case 1:
		return get[uint8](d, head>>8, out)
	case 2:
		return get[uint16](d, head>>8, out)
	default:
		return get[uint32](d, head>>8, out)
	}
}

func (d *decoder) words(out []string) []string {
	ends := d.integers(nil)
	if len(ends) == 0 {
		return out
	}
	text := string(d.take(int(ends[len(ends)-1])))
	var start uint32
	for _, end := range ends {
		out, start = append(out, text[start:end]), end
	}
	return out
}
