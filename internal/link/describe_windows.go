package link

import (
	"errors"
	"unsafe"

	"golang.org/x/sys/windows"
)

// hardwareInterface is the first bit of MIB_IF_ROW2's InterfaceAndOperStatusFlags.
const hardwareInterface = 1

// adapterListSize is the first guess at the size of the list of adapters. It is
// enough on most hosts, and spares them a second call.
const adapterListSize = 16 << 10

// describe adds what Windows knows about each candidate. Whatever cannot be
// read is left out, and the ranking goes by names.
func describe(candidates []candidate) {
	gateways := readGateways()
	for i := range candidates {
		c := &candidates[i]
		c.gateway = gateways[c.Index]
		row := windows.MibIfRow2{InterfaceIndex: uint32(c.Index)}
		if err := windows.GetIfEntry2Ex(windows.MibIfEntryNormalWithoutStatistics, &row); err != nil {
			continue
		}
		c.Wireless = row.Type == windows.IF_TYPE_IEEE80211
		// A virtual adapter is often just "Ethernet 2"; its description names the product.
		if row.InterfaceAndOperStatusFlags&hardwareInterface != 0 {
			c.device = hardware
		} else if privateName.MatchString(windows.UTF16ToString(row.Description[:])) {
			c.device = private
		}
	}
}

// readGateways returns the indexes of the interfaces with a default route.
func readGateways() map[int]bool {
	first, err := readAdapters()
	if err != nil {
		return nil
	}
	gateways := make(map[int]bool)
	for adapter := first; adapter != nil; adapter = adapter.Next {
		gateways[int(adapter.IfIndex)] = adapter.FirstGatewayAddress != nil
	}
	return gateways
}

// readAdapters returns the head of the linked list of IPv4 adapters.
func readAdapters() (*windows.IpAdapterAddresses, error) {
	size := uint32(adapterListSize)
	for {
		buffer := make([]byte, size)
		first := (*windows.IpAdapterAddresses)(unsafe.Pointer(&buffer[0]))
		// If the buffer is too small, the call sets size to what it needs.
		err := windows.GetAdaptersAddresses(windows.AF_INET, windows.GAA_FLAG_INCLUDE_GATEWAYS, 0, first, &size)
		if !errors.Is(err, windows.ERROR_BUFFER_OVERFLOW) {
			return first, err
		}
	}
}
