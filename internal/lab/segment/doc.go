// Package segment builds a network segment on one Linux machine: hosts in
// network namespaces, joined by an emulated Wi-Fi channel or by a bridge.
//
// The namespaces have no names and no uplink, and the caller's own is never
// touched. They last only as long as the process, and so do the programs that
// were started in them. Making them takes root.
package segment
