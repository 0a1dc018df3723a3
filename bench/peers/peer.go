package main

import (
	"bufio"
	"context"
	"embed"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ppgd/ppgd/bench/internal/dataset"
)

//go:embed programs
var programs embed.FS

// installPeers puts the programs that drive the peers in the scratch folder.
func (b *bench) installPeers(ctx context.Context) error {
	if err := os.CopyFS(b.Dir, programs); err != nil {
		return err
	}
	build := exec.CommandContext(ctx, "cc", "-O2", "-o", b.Path("liblinear"), b.Path("programs/liblinear.c"), "-llinear")
	if out, err := build.CombinedOutput(); err != nil {
		return fmt.Errorf("building the LIBLINEAR driver needs a C compiler and liblinear-dev: %w\n%s", err, out)
	}
	return nil
}

// writeBinary writes the problem in the form that the drivers read.
func writeBinary(path string, l *dataset.Lasso) error {
	f, err := os.Create(path)
	if err != nil {
		return err
	}
	for _, part := range [][]int32{{int32(len(l.Y)), int32(l.Features), int32(len(l.Index))}, l.Starts, l.Index} {
		err = errors.Join(err, binary.Write(f, binary.NativeEndian, part))
	}
	for _, part := range [][]float64{l.Value, l.Y, l.Mean, l.Sigma} {
		err = errors.Join(err, binary.Write(f, binary.NativeEndian, part))
	}
	return errors.Join(err, f.Close())
}

// A setting is one way to run a peer. The tolerance is appended to its command.
type setting struct {
	name    string
	command []string
	// bias is LIBLINEAR's alone.
	bias float64
}

func number(x float64) string { return strconv.FormatFloat(x, 'g', -1, 64) }

// geometric returns n values of λ from λ_max to the problem's.
func geometric(l *dataset.Lasso, n int) string {
	values := make([]string, n)
	for i := range values {
		values[i] = number(l.Lambda * math.Pow(l.LambdaMax/l.Lambda, float64(n-1-i)/float64(max(1, n-1))))
	}
	return strings.Join(values, ",")
}

func (b *bench) glmnet(file string, l *dataset.Lasso, points int, storage, kind string) setting {
	return setting{name: fmt.Sprintf("%s, %d λ, %s", storage, points, kind), command: []string{
		"Rscript", filepath.Join(b.Dir, "programs", "glmnet.R"), file, geometric(l, points), strconv.FormatBool(l.Standardize), storage, kind,
	}}
}

// storages lists the likelier winner first, as it sets the time limit of the other.
func storages(l *dataset.Lasso) []string {
	switch density := float64(len(l.Index)) / float64(len(l.Y)) / float64(l.Features); {
	case density > 0.5:
		return []string{"dense"}
	case density < 0.01:
		return []string{"sparse"}
	}
	return []string{"sparse", "dense"}
}

func (b *bench) glmnetSettings(file string, l *dataset.Lasso) []setting {
	var all []setting
	for _, storage := range storages(l) {
		all = append(all, b.glmnet(file, l, 1, storage, "Newton"), b.glmnet(file, l, 10, storage, "Newton"))
	}
	return append(all, b.glmnet(file, l, 1, storages(l)[0], "modified.Newton"))
}

// biases lists sizes for LIBLINEAR's constant column. Version 2.3 penalises the intercept by λ over
// that size, so the first is surest to reach the gap, but a smaller one can converge sooner.
func biases(l *dataset.Lasso) []float64 {
	return slices.Compact([]float64{max(1e3, math.Round(2e5*l.Lambda)), math.Ceil(2e4 * l.Lambda), math.Ceil(2e3 * l.Lambda)})
}

func (b *bench) liblinearSettings(file string, l *dataset.Lasso, storages ...string) []setting {
	var all []setting
	for _, storage := range storages {
		name, centre := "uncentred", "0"
		if storage == "dense" {
			name, centre = "centred", "1"
		}
		for _, bias := range biases(l) {
			all = append(all, setting{
				name:    fmt.Sprintf("%s, bias %g", name, bias),
				command: []string{b.Path("liblinear"), file, number(l.Lambda), centre, number(bias)}, bias: bias,
			})
		}
	}
	return all
}

// An outcome is one run of a peer. Its seconds are +∞ if the time limit ended it.
type outcome struct {
	setting
	tolerance, seconds, objective float64
}

func (o outcome) flags(toleranceName string) string {
	switch {
	case o.seconds == 0:
		return notRun
	case o.name == "":
		return "none finished"
	}
	return fmt.Sprintf("%s, %s %.0e", o.name, toleranceName, o.tolerance)
}

// runPeer runs a driver. The time limit counts from when it has loaded the data.
func runPeer(ctx context.Context, l *dataset.Lasso, limit time.Duration, s setting, tolerance float64, extra ...string) (outcome, error) {
	result := outcome{s, tolerance, math.Inf(1), math.Inf(1)}
	limited, stop := context.WithCancel(ctx)
	defer stop()
	cmd := exec.CommandContext(limited, s.command[0], s.command[1:]...)
	cmd.Args, cmd.Stderr = append(append(cmd.Args, number(tolerance)), extra...), os.Stderr
	out, err := cmd.StdoutPipe()
	if err != nil {
		return result, err
	}
	if err := cmd.Start(); err != nil {
		return result, err
	}
	var numbers []float64
	for lines := bufio.NewScanner(out); lines.Scan(); {
		if x, err := strconv.ParseFloat(lines.Text(), 64); err == nil {
			numbers = append(numbers, x)
		} else if lines.Text() == "loaded" {
			time.AfterFunc(limit, stop)
		}
	}
	if err = cmd.Wait(); err != nil && limited.Err() != nil {
		return result, ctx.Err()
	}
	if err != nil || len(numbers) != 2+l.Features {
		return result, fmt.Errorf("%s printed %d numbers: %w", s.command[0], len(numbers), err)
	}
	result.seconds, result.objective = numbers[0], l.Objective(numbers[1], numbers[2:])
	return result, nil
}

// fastest tightens each setting's tolerance until it reaches the gap, and returns the quickest that
// did, timed again. If none did, it returns the one that came closest.
func (b *bench) fastest(ctx context.Context, l *dataset.Lasso, optimum float64, settings []setting, loosest float64) (outcome, error) {
	const rungs = 18
	best, reached := outcome{seconds: math.Inf(1), objective: math.Inf(1)}, false
	for _, s := range settings {
		for rung := 0; rung < rungs; rung++ {
			limit := b.limit
			if reached {
				limit = time.Duration((1.1*best.seconds + 0.1) * float64(time.Second))
			}
			// Two rungs a decade: 1, 0.3, 0.1, 0.03 and so on.
			tolerance := loosest / math.Pow10(rung/2) * [2]float64{1, 0.3}[rung%2]
			o, err := runPeer(ctx, l, limit, s, tolerance)
			if err != nil {
				return best, err
			}
			gap := o.objective/optimum - 1
			if gap <= targetGap && (!reached || o.seconds < best.seconds) || !reached && o.objective < best.objective {
				best, reached = o, gap <= targetGap
			}
			if gap <= targetGap || math.IsInf(o.seconds, 1) || reached && o.seconds > best.seconds {
				break
			}
			if gap > 300*targetGap {
				rung++
			}
		}
	}
	if !reached {
		return best, nil
	}
	for run := 1; worthRepeating(run, best.seconds); run++ {
		again, err := runPeer(ctx, l, b.limit, best.setting, best.tolerance)
		if err != nil {
			return best, err
		}
		best.seconds = min(best.seconds, again.seconds)
	}
	return best, nil
}

// worthRepeating gives a peer as many runs as ppgd gets, or two where they are too long to be noisy.
func worthRepeating(runs int, seconds float64) bool { return runs < 2 || runs < repeats && seconds < 2 }
