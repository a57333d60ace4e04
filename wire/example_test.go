package wire_test

import (
	"fmt"
	"log"

	"swapcast/wire"
)

// A frame goes from one node of the open group to another, and only once.
func Example() {
	const alice, bob wire.NodeID = 1, 2 // real ones come from crypto/rand, at each start
	sealer, opener := wire.NewSealer(wire.Key{}, alice), wire.NewOpener(wire.Key{}, bob)

	datagram, err := sealer.Seal(nil, &wire.Hello{Name: "alice"})
	if err != nil {
		log.Fatal(err)
	}
	from, plain, err := opener.Open(nil, datagram)
	if err != nil {
		log.Fatal(err)
	}
	frame, err := wire.Parse(plain, new(wire.Data))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(from, frame.(*wire.Hello).Name)

	_, _, err = opener.Open(nil, datagram)
	fmt.Println(err)
	// Output:
	// 0000000000000001 alice
	// datagram seen before
}
