// Package kernel holds the arithmetic that training spends its time in.
//
// Every function returns the same bits on every machine, NaN payloads aside. The portable Go code
// is the definition: it fixes the lanes of each sum and says which products are fused, and the
// assembly follows it. Go may fuse x*y+z by itself on some targets, so a product that feeds a sum is
// always written as math.FMA or wrapped in a conversion, which forbids fusing.
package kernel
