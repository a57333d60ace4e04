package store_test

import (
	"fmt"
	"io"
	"log"
	"os"
	"strings"

	"swapcast/store"
)

// A file goes in as a share, and comes out verified.
func Example() {
	check := func(err error) {
		if err != nil {
			log.Panic(err)
		}
	}
	dir, err := os.MkdirTemp("", "store")
	check(err)
	defer os.RemoveAll(dir)
	s, err := store.Open(dir, store.Options{})
	check(err)
	defer s.Close()

	im := s.Import()
	defer im.Abort()
	check(im.Add(store.Entry{Path: store.Top, Kind: store.File}, strings.NewReader("hello")))
	id, err := im.Commit(store.Label{Name: "greeting.txt"})
	check(err)

	r := s.NewReader(id)
	entry, err := r.Next()
	check(err)
	content, err := io.ReadAll(r)
	check(err)
	fmt.Printf("%d bytes: %s\n", entry.Size, content)
	// Output: 5 bytes: hello
}
