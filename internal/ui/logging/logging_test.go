package logging_test

import (
	"log/slog"
	"os"
	"time"

	"github.com/ppgd/ppgd/internal/ui/logging"
)

func ExampleNewHandler() {
	log := slog.New(logging.NewHandler(os.Stdout, slog.LevelInfo, false))
	log.Debug("unseen")
	log.Info("loading")
	log.With("job", "a b").Warn("slow", "objective", 1.0/3, "elapsed", 1234567*time.Microsecond)
	log.Info("the column \x1b[2J is constant")
	// Output:
	// loading
	// warning: slow  job="a b" objective=0.3333333 elapsed=1.235s
	// the column \x1b[2J is constant
}
