package embedded

import (
	"strings"
	"testing"

	"github.com/ppgd/ppgd/internal/fault"
)

func TestAFolderInUseIsRefused(t *testing.T) {
	dir := t.TempDir()
	lock, err := claim(dir)
	if err != nil {
		t.Fatal(err)
	}
	defer lock.Close()
	if err := Serve(t.Context(), Network{Dir: dir, Listen: "127.0.0.1:0"}); !fault.IsInput(err) || !strings.Contains(err.Error(), "in use") {
		t.Errorf("got %v", err)
	}
}
