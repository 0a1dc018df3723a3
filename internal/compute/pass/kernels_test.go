package pass_test

import (
	"crypto/sha256"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"

	"google.golang.org/protobuf/proto"
)

// The kernels are chosen when a process starts, so this test runs itself again under each choice.
func TestEveryKernelGivesTheSameReplies(t *testing.T) {
	const childVariable = "PASS_TEST_CHILD"
	hash := sha256.New()
	for seed := range 18 {
		data, request := newCase(seed)
		request.Queries[3].Thinning = 1
		bytes, err := proto.Marshal(run(t, data, request, 2, data.sources()))
		if err != nil {
			t.Fatal(err)
		}
		hash.Write(bytes)
	}
	digest := fmt.Sprintf("digest %x", hash.Sum(nil))
	if os.Getenv(childVariable) != "" {
		fmt.Println(digest)
		return
	}
	for _, kernels := range []string{"avx2", "portable"} {
		child := exec.CommandContext(t.Context(), os.Args[0], "-test.run", "^"+t.Name()+"$")
		child.Env = append(os.Environ(), childVariable+"=1", "PPGD_KERNEL="+kernels)
		if out, err := child.CombinedOutput(); err != nil || !strings.Contains(string(out), digest) {
			t.Errorf("the %s kernels do not give %s (error: %v):\n%s", kernels, digest, err, out)
		}
	}
}
