// Package elementary has exp, log and their kin, with the same bits on every processor.
//
// Those of package math choose their code by processor, and Go fuses their products and sums on some. These
// use only operations that IEEE 754 rounds in one way. Package kernel's vector code follows Exp and Log1p
// step by step, so a change to either is a change to its generators too.
package elementary
