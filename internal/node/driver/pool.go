// Package driver runs an engine on each of a node's links.
//
// A [Pool] follows the host's interfaces, keeps a driver on each, and presents
// them to the rest of the node as one network. A driver is one engine with its workers:
//
//	sockets → loop → assembly → decoders → Host.Keep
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
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"swapcast/internal/config"
	"swapcast/internal/engine"
	"swapcast/internal/link"
	"swapcast/internal/node/payload"
	"swapcast/internal/node/wakeup"
	"swapcast/wire"
)

// ErrWrong is how a Host refuses a chunk that fails its hash or signature.
var ErrWrong = errors.New("the chunk is not the one that its ID fixes")

// A Host has the chunks that the engines talk about.
type Host interface {
	payload.Source

	// Known passes to add the data symbols on hand of a chunk that is not held.
	Known(c engine.Chunk, add func(symbol int, b []byte)) error
	// Keep verifies and stores a decoded chunk, and returns its length without
	// the padding. After any error the engine may ask for the chunk again.
	// Compressed is the form in which the chunk came, or nil if it came plain.
	Keep(c engine.Chunk, padded, compressed []byte) (int, error)

	// The methods below may run on a loop, so they must not wait or call the Pool.

	// Hear takes an event of an engine.
	Hear(engine.Event)
	// Renewed says that there is a new engine, which must be told of every share.
	Renewed()
}

// Config says where and how to run engines.
type Config struct {
	Engine    engine.Config // Each driver draws its own ID and Seed.
	Key       wire.Key
	Interface string // If it is empty, the pool follows the LANs.
	Port      int
	Peers     []config.Peer
	// PublicName is what DNS-SD shows of the node to anyone. It may be empty.
	PublicName string
	Log        *zap.Logger
	// VirtualTime is for tests under [testing/synctest], whose clock the kernel's timers do not follow.
	VirtualTime bool
}

// A Pool has a driver for each link, and one without a link while there is none.
// It is safe for concurrent use.
type Pool struct {
	config  Config
	host    Host
	started time.Time
	cache   *payload.Cache
	named   *resolver

	// describing keeps the news of a stored chunk from overtaking a description
	// of its share that was made without it. It is taken before roster.
	describing sync.Mutex
	// roster is held for reading throughout an operation, so that no driver
	// stops in the middle of one. No loop ever takes either lock.
	roster sync.RWMutex
	// drivers has the oldest first. It is replaced, under roster, and never changed.
	drivers atomic.Pointer[[]*driver]
	// retired is what the drivers that have stopped had counted. Roster guards it.
	retired Totals

	// facts guards the fields below against the follower, which alone writes them.
	facts   sync.Mutex
	choice  link.Choice
	trouble error // This says why some link, or any, is missing.
	standby []standby

	// changed tells the follower that members have come or gone, or that a name has new addresses.
	changed    wakeup.Flag
	stopFollow func()
}

// Start opens the links. Having no interface is no error, as Wi-Fi often connects
// after the daemon starts, but a port that cannot be opened on any is one.
func Start(c Config, host Host) (*Pool, error) {
	p := newPool(c, host)
	choice, trouble := link.Choose(c.Interface)
	failure := p.arrange(choice)
	if failure != nil && p.all()[0].link() == nil {
		p.stopDrivers()
		return nil, failure
	}
	p.noteTrouble(cmp.Or(trouble, failure))
	p.stopFollow = wakeup.Spawn(context.Background(), p.follow, p.named.run)
	return p, nil
}

func newPool(c Config, host Host) *Pool {
	p := &Pool{
		config:  c,
		host:    host,
		started: time.Now(),
		cache:   payload.NewCache(host, payload.CacheChunks),
		changed: wakeup.NewFlag(),
	}
	p.named = newResolver(c.Peers, uint16(c.Port), p.changed, c.Log)
	p.drivers.Store(new([]*driver))
	return p
}

// Close says goodbye on each link, and returns once every goroutine has ended.
func (p *Pool) Close() {
	p.stopFollow()
	p.stopDrivers()
}

func (p *Pool) stopDrivers() {
	for _, d := range p.all() {
		d.stop()
	}
}

func (p *Pool) newAlarm() wakeup.Alarm {
	if p.config.VirtualTime {
		return wakeup.NewPlainAlarm()
	}
	return wakeup.NewAlarm()
}

func (p *Pool) all() []*driver { return *p.drivers.Load() }

// isOwn reports whether id is that of one of this node's engines.
func (p *Pool) isOwn(id wire.NodeID) bool {
	return slices.ContainsFunc(p.all(), func(d *driver) bool { return wire.NodeID(d.id.Load()) == id })
}

// add starts a driver, on l unless that is nil.
func (p *Pool) add(l *link.Link) {
	d := newDriver(p)
	if l != nil {
		d.attach(l)
	}
	p.roster.Lock()
	drivers := append(slices.Clone(p.all()), d)
	p.drivers.Store(&drivers)
	p.roster.Unlock()
	// It says nothing until the others know its ID for one of their own.
	d.start()
	if len(drivers) > 1 {
		p.host.Renewed()
	}
}

// retire stops a driver, which says goodbye if it still has a link.
func (p *Pool) retire(d *driver) {
	p.roster.Lock()
	last, _ := d.status() // It is running, and so it answers.
	p.retired.add(last.totals)
	drivers := slices.DeleteFunc(slices.Clone(p.all()), func(other *driver) bool { return other == d })
	p.drivers.Store(&drivers)
	p.roster.Unlock()
	d.stop()
	p.host.Hear(engine.Event{Kind: engine.CatalogsChanged})
}
