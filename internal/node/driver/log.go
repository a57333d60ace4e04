package driver

import (
	"sync/atomic"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"swapcast/internal/engine"
)

// A logQueue lets the loop and the readers log without waiting. Under systemd the
// log is a socket too, and elsewhere it may be a pipe that nobody reads.
type logQueue struct {
	log     *zap.Logger
	lines   chan logLine
	dropped atomic.Uint64 // This counts the lines lost since the last warning of it.
}

type logLine struct {
	entry  *zapcore.CheckedEntry
	fields []zap.Field
}

func newLogQueue(log *zap.Logger) *logQueue {
	return &logQueue{log: log, lines: make(chan logLine, maxLogLines)}
}

// add queues a line that bears the present time, or drops it if there is no room.
func (q *logQueue) add(level zapcore.Level, message string, fields ...zap.Field) {
	entry := q.log.Check(level, message)
	if entry == nil {
		return
	}
	select {
	case q.lines <- logLine{entry, fields}:
	default:
		q.dropped.Add(1)
	}
}

// addEvent logs an event of the engine, if it is of a kind that users should see.
func (q *logQueue) addEvent(event engine.Event) {
	peer := zap.String("peer", event.Name)
	switch event.Kind {
	case engine.PeerJoined:
		q.add(zap.InfoLevel, "peer joined", peer)
	case engine.PeerLeft:
		q.add(zap.InfoLevel, "peer left", peer)
	case engine.Ignored:
		q.add(zap.WarnLevel, "ignoring a peer", peer, zap.String("why", event.Text))
	case engine.Trace:
		q.add(zap.DebugLevel, "round", zap.String("step", event.Text))
	}
}

// close lets write return once it has written what is queued. Nothing may be
// added afterwards.
func (q *logQueue) close() { close(q.lines) }

// write is the log writer.
func (q *logQueue) write() {
	for line := range q.lines {
		line.entry.Write(line.fields...)
		if dropped := q.dropped.Swap(0); dropped > 0 {
			q.log.Warn("dropped lines that the log was too slow to take", zap.Uint64("lines", dropped))
		}
	}
}
