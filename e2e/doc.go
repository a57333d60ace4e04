// Package e2e tests peerd and peerctl as users run them: as processes, on
// loopback and in network namespaces. Nothing here touches a real network.
package e2e
