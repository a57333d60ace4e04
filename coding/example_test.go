package coding_test

import (
	"fmt"
	"log"

	"swapcast/coding"
)

// The first of a chunk's two symbols is lost, and a parity symbol stands in for it.
func Example() {
	const k = 2
	chunk := make([]byte, k*coding.SymbolSize)
	copy(chunk, "hello")
	parity := make([]byte, coding.Block*coding.SymbolSize)
	coding.Encode(parity, chunk, 0)

	var d coding.Decoder
	d.Reset(k)
	d.Add(1, chunk[coding.SymbolSize:])
	d.Add(k, parity[:coding.SymbolSize])
	rebuilt, err := d.Decode()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s\n", rebuilt[:5])
	// Output: hello
}
