package export

import (
	"cmp"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/ppgd/ppgd/internal/data/cell"
	"github.com/ppgd/ppgd/schema"
)

// spellings is the inverse of cell.Level and Column.Find: it lists the trimmed cells that mean level k of a category.
// Booleans are in lower case only. Others are more spellings, which the caller knows of.
func spellings(c *schema.Column, k int, missing []string, others ...string) []string {
	level := c.Levels[k]
	texts := append([]string{level, norm.NFD.String(level)}, others...)
	if level == cell.MissingLevel {
		texts = slices.DeleteFunc(slices.Concat(cell.MissingWords(), missing), func(word string) bool {
			return slices.Contains(cell.Reclaimed(c.Levels), word)
		})
	}
	if cell.AllDigits(level) {
		for code := cmp.Or(strings.TrimLeft(level, "0"), "0"); len(code) <= c.Digits; code = "0" + code {
			if found, ok := c.Find(code); ok && found == k {
				texts = append(texts, code)
			}
		}
	}
	for _, whole := range texts {
		if cell.AllDigits(strings.TrimPrefix(whole, "-")) {
			texts = append(texts, whole+".0")
		}
	}
	return texts
}
