package link

import (
	"errors"
	"unsafe"

	"golang.org/x/sys/windows"
)

// hardwareInterface is the first bit of MIB_IF_ROW2's InterfaceAndOperStatusFlags.
const hardwareInterface = 1

// describe adds what Windows knows about each candidate. Whatever cannot be
// read is left out, and the ranking goes by names.
func describe(candidates []candidate) {
	gateways := readGateways()
	for i := range candidates {
		c := &candidates[i]
		c.gateway = gateways[c.Index]
		row := windows.MibIfRow2{InterfaceIndex: uint32(c.Index)}
		if windows.GetIfEntry2Ex(windows.MibIfEntryNormalWithoutStatistics, &row) != nil {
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
	var first *windows.IpAdapterAddresses
	var err error = windows.ERROR_BUFFER_OVERFLOW
	for size := uint32(16 << 10); errors.Is(err, windows.ERROR_BUFFER_OVERFLOW); {
		first = (*windows.IpAdapterAddresses)(unsafe.Pointer(&make([]byte, size)[0]))
		err = windows.GetAdaptersAddresses(windows.AF_INET, windows.GAA_FLAG_INCLUDE_GATEWAYS, 0, first, &size)
	}
	if err != nil {
		return nil
	}
	gateways := make(map[int]bool)
	for adapter := first; adapter != nil; adapter = adapter.Next {
		gateways[int(adapter.IfIndex)] = adapter.FirstGatewayAddress != nil
	}
	return gateways
}
