// Package driver runs one engine on one link.
//
//	readers → loop → assembler → decoders → Host.Keep
//	           ├───→ control writer → link
//	           ├───→ data sender → link
//	           └───→ log writer
//
// The loop is the only goroutine that touches the engine. It never waits for a
// socket, the disk or the store. Every queue out of it is bounded, and a full
// one is treated as loss on the air, so a slow disk slows only this node. The
// limits are in queues.go.
package driver

import (
	"context"
	"crypto/rand"
	"encoding/binary"
	"errors"
	"sync"

	"go.uber.org/zap"

	"swapcast/internal/engine"
	"swapcast/internal/link"
	"swapcast/internal/node/payload"
	"swapcast/wire"
)

// ErrWrong is how a Host refuses a chunk that fails its hash or signature.
var ErrWrong = errors.New("the chunk is not the one that its ID fixes")

// A Host has the chunks that the engine talks about.
type Host interface {
	payload.Source

	// Known passes to add the data symbols on hand of a chunk that is not held.
	Known(c engine.Chunk, add func(symbol int, b []byte)) error
	// Keep verifies and stores a decoded chunk, and returns its length without
	// the padding. After any error the engine may ask for the chunk again.
	Keep(c engine.Chunk, padded []byte) (int, error)

	// The methods below run on the loop, so they must not wait or call the Driver.

	// Hear takes an event of the engine.
	Hear(engine.Event)
	// Renewed says that a new engine has taken over, and must be told of every share.
	Renewed()
}

// Config says where and how to run an engine.
type Config struct {
	Engine    engine.Config // The driver draws its ID and Seed.
	Key       wire.Key
	Interface string // If it is empty, the driver follows the LAN.
	Port      int
	Log       *zap.Logger
}

// A Driver owns an engine, its sockets and its workers.
type Driver struct {
	config  Config
	host    Host
	network *network
	intake  *intake
	outlet  *outlet
	control *controlQueue
	log     *logQueue
	cache   *payload.Cache
	blame   payload.Blame

	calls   chan call
	stopped chan struct{} // It is closed when the loop has ended.

	// describing keeps the news of a stored chunk from overtaking a description
	// of its share that was made without it. The loop never takes it.
	describing sync.Mutex
}

// New opens the link, if there is an interface yet. The caller must call Run.
func New(c Config, host Host) (*Driver, error) {
	c.Engine.ID = drawID()
	c.Engine.Seed = uint64(drawID())
	log := newLogQueue(c.Log)
	d := &Driver{
		config:  c,
		host:    host,
		network: &network{name: c.Interface, port: c.Port, log: c.Log},
		intake:  newIntake(wire.NewOpener(c.Key, c.Engine.ID), log),
		control: newControlQueue(),
		log:     log,
		cache:   payload.NewCache(host, payload.CacheChunks),
		calls:   make(chan call, maxCalls),
		stopped: make(chan struct{}),
	}
	d.outlet = &outlet{socket: d.network.write, log: d.log}
	d.outlet.sealer.Store(wire.NewSealer(c.Key, c.Engine.ID))
	return d, d.network.start()
}

// drawID never repeats an ID, even on a clone of this host: it is most of each nonce.
func drawID() (id wire.NodeID) {
	for id == 0 {
		var b [8]byte
		rand.Read(b[:])
		id = wire.NodeID(binary.BigEndian.Uint64(b[:]))
	}
	return id
}

// Run drives the engine until ctx ends, says goodbye and closes the link.
func (d *Driver) Run(ctx context.Context) {
	// The link outlives ctx by the goodbye.
	linked, unlink := context.WithCancel(context.WithoutCancel(ctx))
	l := newLoop(d)
	jobs := make(chan *payload.Job, maxDecodeJobs)

	var controlWriter, workers, logWriter sync.WaitGroup
	logWriter.Go(d.log.write)
	controlWriter.Go(func() { d.control.writeTo(d.outlet) })
	workers.Go(func() { d.followLink(linked) })
	workers.Go(func() { d.send(l.runs) })
	workers.Go(func() { d.assemble(l.symbols, jobs) })
	for range decoders {
		workers.Go(func() { d.decode(jobs) })
	}

	l.run(ctx)
	close(d.stopped)
	controlWriter.Wait()
	unlink()
	workers.Wait()
	d.log.close()
	logWriter.Wait()
}

// Forget drops what the workers remember of a share that has been removed from
// the engine, so that another may take its tag. It may wait for the disk.
func (d *Driver) Forget(tag wire.Tag) {
	d.cache.ForgetShare(tag)
	d.blame.ForgetShare(tag)
}

// LinkStatus is how the link stands. Byte counts are UDP payload since the start.
type LinkStatus struct {
	Link           *link.Link // It is nil while there is none.
	Trouble        error      // This says why there is no link.
	Sent, Received uint64
	Strangers      []Stranger
}

// LinkStatus says how the link stands. It does not wait for the loop.
func (d *Driver) LinkStatus() LinkStatus {
	l, trouble := d.network.current()
	return LinkStatus{
		Link:      l,
		Trouble:   trouble,
		Sent:      d.outlet.sent.Load(),
		Received:  d.intake.received.Load(),
		Strangers: d.intake.strangers.list(),
	}
}
