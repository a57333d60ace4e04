package workload

import "testing"

func FuzzParse(f *testing.F) {
	for _, text := range []string{"swap:2x3", "fanout:8", "gather:4", "patch:8x32", "swap:999x999", "fanout:-1", ":x"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		w, err := Parse(text, 1, 1)
		if err != nil {
			return
		}
		if hosts := len(w.Lacks); hosts < 2 || hosts > maxHosts {
			t.Fatalf("%d hosts", hosts)
		}
		lacking := make([]int, w.Files)
		for _, files := range w.Lacks {
			for _, file := range files {
				lacking[file]++
				if lacking[file] == len(w.Lacks) {
					t.Fatalf("nobody holds file %d", file)
				}
			}
		}
	})
}
