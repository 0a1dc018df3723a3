package main

import (
	"bytes"
	"compress/gzip"
	"context"
	"encoding/csv"
	"fmt"
	"os"
	"strconv"
	"strings"

	"github.com/ppgd/ppgd/bench/internal/harness"
)

// reviews compares the size and the AUC of text models, with each third of the rows held out in turn.
func reviews(ctx context.Context, h *harness.Harness, python string, thirds int) error {
	rows, err := readCSV(h.Data("csv/movie-reviews.csv.gz"))
	if err != nil {
		return err
	}
	harness.Header("Terms and held-out AUC on the movie reviews", "Rows held out", "ppgd --text", "With --rule best", "tf-idf of words", "Of words and pairs")
	training, test := h.Path("training.csv"), h.Path("test.csv")
	for first := 3; first > max(0, 3-thirds); first-- {
		if err := split(rows, first, training, test); err != nil {
			return err
		}
		cells := []string{fmt.Sprintf("%d, %d, ...", first, first+3)}
		for _, flags := range []string{"", "--rule best"} {
			fit, err := h.Train(ctx, append([]string{training, "--label", "sentiment", "--drop", "id", "--text", "review"}, strings.Fields(flags)...)...)
			if err != nil {
				return err
			}
			scores, err := h.Evaluate(ctx, fit, test)
			if err != nil {
				return err
			}
			cells = append(cells, fmt.Sprintf("%d, %.4f", fit.Model.Nonzeros(), *scores.AUC))
		}
		for longest := 1; longest <= 2; longest++ {
			theirs, err := runPeer(ctx, h, python, "tfidf.py", training, test, strconv.Itoa(longest))
			if err != nil {
				return err
			}
			cells = append(cells, fmt.Sprintf("%.0f, %.4f", theirs[0], theirs[1]))
		}
		harness.Row(cells...)
	}
	return nil
}

func readCSV(path string) ([][]string, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	text, err := gzip.NewReader(f)
	if err != nil {
		return nil, err
	}
	return csv.NewReader(text).ReadAll()
}

// split writes every third row after the header, from the given one on, to test, and the others to training.
func split(rows [][]string, first int, training, test string) error {
	parts := map[string][][]string{training: {rows[0]}, test: {rows[0]}}
	for i := 1; i < len(rows); i++ {
		path := training
		if i%3 == first%3 {
			path = test
		}
		parts[path] = append(parts[path], rows[i])
	}
	for path, part := range parts {
		var text bytes.Buffer
		if err := csv.NewWriter(&text).WriteAll(part); err != nil {
			return err
		}
		if err := os.WriteFile(path, text.Bytes(), 0o600); err != nil {
			return err
		}
	}
	return nil
}
