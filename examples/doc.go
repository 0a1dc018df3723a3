// Package examples holds the example data, and the test that runs docs/tutorial.md on it.
package examples
