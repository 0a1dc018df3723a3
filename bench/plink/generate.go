package main

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
)

// A study is generated genotypes and a trait that some of them shape.
type study struct {
	// The first samples are for training, and the heldOut after them for testing.
	samples, heldOut, variants int
}

const (
	// Variants come in blocks that share an allele frequency. Within one, each allele is that of the variant
	// before it 7 times in 8, as in linkage disequilibrium.
	blockVariants = 10
	// causalVariants have effects from a normal distribution, and explain this share of the trait's variance
	// beyond the covariates.
	causalVariants, heritability = 200, 0.5
	// One call in missingEvery is missing.
	missingEvery = 200
	lowBits      = 0x5555555555555555
)

// write makes PREFIX.bed, .bim and .fam, and the phenotypes PREFIX.pheno and PREFIX-test.pheno.
func (s study) write(prefix string) error {
	r := rand.New(rand.NewPCG(17, 0))
	genetic := make([]float64, s.samples+s.heldOut)
	return errors.Join(
		writeFile(prefix+".bed", func(out *bufio.Writer) { s.writeCalls(out, r, genetic) }),
		writeFile(prefix+".bim", func(out *bufio.Writer) {
			for v := range s.variants {
				fmt.Fprintf(out, "%d\trs%d\t0\t%d\tA\tG\n", 1+22*v/s.variants, v+1, 1000*(v+1))
			}
		}),
		writeFile(prefix+".fam", func(out *bufio.Writer) {
			for i := range genetic {
				fmt.Fprintf(out, "F%d I%d 0 0 0 -9\n", i, i)
			}
		}),
		writeFile(prefix+".pheno", func(out *bufio.Writer) { writePhenotypes(out, r, genetic, 0, s.samples) }),
		writeFile(prefix+"-test.pheno", func(out *bufio.Writer) { writePhenotypes(out, r, genetic, s.samples, len(genetic)) }),
	)
}

func writeFile(path string, write func(*bufio.Writer)) error {
	f, err := os.Create(path)
	if err != nil {
		return err
	}
	out := bufio.NewWriterSize(f, 1<<20)
	write(out)
	return errors.Join(out.Flush(), f.Close())
}

// writeCalls adds each sample's genetic value to genetic. A word of alleles holds the two of each of 32 samples.
func (s study) writeCalls(out *bufio.Writer, r *rand.Rand, genetic []float64) {
	n := len(genetic)
	alleles, calls := make([]uint64, (n+31)/32), make([]byte, (n+31)/32*8)
	_, _ = out.WriteString("\x6c\x1b\x01") // Flush reports any error.
	var in32 int
	for v := range s.variants {
		if v%blockVariants == 0 {
			in32 = 1 + r.IntN(16)
		}
		for w := range alleles {
			redrawn := ^uint64(0)
			if v%blockVariants > 0 {
				redrawn = r.Uint64() & r.Uint64() & r.Uint64()
			}
			alleles[w] ^= (alleles[w] ^ randomBits(r, in32)) & redrawn
			a, b := alleles[w]&lowBits, alleles[w]>>1&lowBits
			binary.LittleEndian.PutUint64(calls[8*w:], ^(a&b<<1 | a | b))
		}
		if v%max(s.variants/causalVariants, 1) == 0 {
			p := float64(in32) / 32
			effect := r.NormFloat64() * math.Sqrt(heritability/causalVariants/(2*p*(1-p)))
			for i := range genetic {
				pair := alleles[i/32] >> (i % 32 * 2)
				genetic[i] += effect * (float64(pair&1+pair>>1&1) - 2*p)
			}
		}
		for range n / missingEvery {
			i := r.IntN(n)
			calls[i/4] = calls[i/4]&^(3<<(i%4*2)) | 1<<(i%4*2)
		}
		if n%4 > 0 {
			calls[n/4] &= 1<<(n%4*2) - 1
		}
		_, _ = out.Write(calls[:(n+3)/4])
	}
}

// randomBits returns bits that are each 1 with probability in32/32, built up from that number's binary digits.
func randomBits(r *rand.Rand, in32 int) (word uint64) {
	for digit := range 5 {
		if in32>>digit&1 == 1 {
			word |= r.Uint64()
		} else {
			word &= r.Uint64()
		}
	}
	return word
}

func writePhenotypes(out *bufio.Writer, r *rand.Rand, genetic []float64, from, to int) {
	fmt.Fprintln(out, "FID\tIID\tAGE\tSEX\tTRAIT")
	for i := from; i < to; i++ {
		age, sex := 40+r.IntN(30), r.IntN(2)
		trait := genetic[i] + 0.02*float64(age) + 0.5*float64(sex) + r.NormFloat64()*math.Sqrt(1-heritability)
		fmt.Fprintf(out, "F%d\tI%d\t%d\t%d\t%.5f\n", i, i, age, sex, trait)
	}
}
