package table

// Quirks is a set of things that a reader met among the rows, and dealt with.
type Quirks uint8

// The quirks.
const (
	WesternText Quirks = 1 << iota
	RepeatedHeader
)

// Notices words the quirks.
func (q Quirks) Notices() []string {
	var notices []string
	if q&WesternText != 0 {
		notices = append(notices, "read text that is not UTF-8 as windows-1252; --encoding names another code page")
	}
	if q&RepeatedHeader != 0 {
		notices = append(notices, "skipped lines that repeat the header, as files that were joined have; --keep-repeated-headers reads them as rows")
	}
	return notices
}

// A Total is a cell such as "Total" in the last row of a batch. The zero value is none.
type Total struct {
	Column, Text string
}
