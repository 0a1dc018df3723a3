package rows_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"slices"

	"github.com/ppgd/ppgd/schema"
	"github.com/ppgd/ppgd/shard"
	"github.com/ppgd/ppgd/shard/rows"
)

func ExampleWrite() {
	ctx := context.Background()
	dir, err := os.MkdirTemp("", "shards")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	table := []rows.Row{
		{Label: 1, Values: []float64{30, 2}},
		{Label: 0, Features: []uint32{0}, Values: []float64{50}},
	}
	m, err := rows.Write(ctx, dir, schema.Numbers([]string{"age", "calls"}), slices.Values(table), 0)
	if err != nil {
		log.Panic(err)
	}
	blocks, err := shard.Read(ctx, dir, m, 0, shard.NewBuffer(m.Shards[0].Bytes))
	if err != nil {
		log.Panic(err)
	}
	fmt.Println("means", m.Stats.Mean, "labels", blocks[0].Label)
	// Output: means [40 1] labels [1 0]
}
