package main

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/spf13/pflag"
)

// A count is a flag for a number of threads or processes.
type count int

const maxCount = 10000

func (c *count) Type() string   { return "int" }
func (c *count) String() string { return strconv.Itoa(int(*c)) }

func (c *count) Set(text string) error {
	n, err := strconv.Atoi(text)
	if err != nil || n < 0 || n > maxCount {
		return fmt.Errorf("give a whole number from 0 to %d", maxCount)
	}
	*c = count(n)
	return nil
}

// A byteSize is a flag such as 512MiB, 2GB, 4Gi or 1000000.
type byteSize int64

func (b *byteSize) Type() string   { return "size" }
func (b *byteSize) String() string { return strconv.FormatInt(int64(*b), 10) }

func (b *byteSize) Set(text string) error {
	bytes, err := humanize.ParseBytes(text)
	if err != nil || bytes > math.MaxInt64 {
		return errors.New("give a size such as 512MiB, 4GB or a number of bytes")
	}
	*b = byteSize(bytes)
	return nil
}

// A boundedDuration is a duration flag with a least value.
type boundedDuration struct {
	value *time.Duration
	least time.Duration
}

func durationVar(flags *pflag.FlagSet, value *time.Duration, name string, initial, least time.Duration, usage string) {
	*value = initial
	flags.Var(boundedDuration{value, least}, name, usage)
}

func (d boundedDuration) Type() string   { return "duration" }
func (d boundedDuration) String() string { return d.value.String() }

func (d boundedDuration) Set(text string) error {
	value, err := time.ParseDuration(text)
	if err != nil || value < d.least {
		return errors.New("give a time of at least " + d.least.String() + ", such as 30s or 5m")
	}
	*d.value = value
	return nil
}
