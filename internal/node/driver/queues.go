package driver

import "time"

// These are the limits of the queues into the loop. Whoever finds one full waits.
const (
	// maxReady is in sockets that have datagrams. Those wait in the socket's own buffer.
	maxReady = 8
	// maxCalls is in operations and in the workers' reports. It holds a report
	// for every chunk that is queued for decoding, several times over.
	maxCalls = 64
)

// These are the limits of the queues out of the loop. The loop never waits for
// one: what finds no room is lost, as it might have been on the air.
const (
	// maxControlFrames comes to 3 MiB at worst. It holds an answer to each of the
	// most peers that a node can have, and as much again.
	maxControlFrames = 2048
	// maxControlAge keeps a socket that has been stuck from sending a backlog.
	// The engine has given up on an older frame, or has sent another.
	maxControlAge = time.Second
	// maxRuns is in runs of data frames. The engine paces them, so the queue
	// fills only behind a disk or a socket that has stopped.
	maxRuns = 1024
	// maxSymbols is in symbols for the assembler. It comes to 3 MiB, which rides
	// out 25 ms at a gigabit.
	maxSymbols = 2048
	// maxLogLines holds the line for each peer of a full group that joins at once.
	maxLogLines = 1024
)

// maxDecodeJobs is in whole chunks between the assembler and the decoders, and
// comes to about as many bytes as maxSymbols. The assembler waits for room.
const maxDecodeJobs = 16
