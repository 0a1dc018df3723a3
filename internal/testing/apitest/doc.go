// Package apitest pins the exported names and signatures of the packages that programs may import.
package apitest
