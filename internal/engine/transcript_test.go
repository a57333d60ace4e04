package engine_test

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"swapcast/internal/engine"
	"swapcast/internal/lab/medium"
	"swapcast/internal/lab/sim"
	"swapcast/strategy"
	"swapcast/wire"
)

var update = flag.Bool("update", false, "rewrite the transcripts in testdata")

const divider = "----\n"

// TestTranscripts plays each script in testdata and compares what went on the
// air with the transcript below its divider. A script has one command a line:
//
//	nodes NAME... [barter] [coding=return] [delay=5ms] [unicast] [burst=FRAMES]
//	rates NODE GAMMA LAMBDA     fix a node's timers
//	file NAME CHUNKS            of four symbols each
//	share NODE FILE...
//	want NODE FILE...           the node has the manifest already
//	drop NODE KIND [COUNT]      lose its next frames of a kind, such as offer or response
//	kill NODE KIND              it vanishes after its next frame of that kind
//	run DURATION
func TestTranscripts(t *testing.T) {
	paths, err := filepath.Glob("testdata/*.txt")
	if err != nil || len(paths) == 0 {
		t.Fatalf("no scripts: %v", err)
	}
	for _, path := range paths {
		t.Run(strings.TrimSuffix(filepath.Base(path), ".txt"), func(t *testing.T) {
			text, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			script, want, _ := strings.Cut(string(text), divider)
			got := play(t, script)
			if *update {
				if err := os.WriteFile(path, []byte(script+divider+got), 0o644); err != nil {
					t.Fatal(err)
				}
			} else if got != want {
				t.Errorf("the transcript differs; if that is intended, rerun with -update and read the diff\ngot:\n%s\nwant:\n%s", got, want)
			}
		})
	}
}

type trigger struct{ node, kind string }

type stage struct {
	t      *testing.T
	net    *sim.Network
	nodes  map[string]*sim.Node
	files  map[string]*sim.File
	drops  map[trigger]int
	kills  map[trigger]bool
	start  time.Duration
	lines  []string
	run    string // the line that further frames of a pass are counted on
	frames int
}

func play(t *testing.T, script string) string {
	s := &stage{t: t, nodes: map[string]*sim.Node{}, files: map[string]*sim.File{}, drops: map[trigger]int{}, kills: map[trigger]bool{}}
	for line := range strings.Lines(script) {
		if words := strings.Fields(line); len(words) > 0 && !strings.HasPrefix(line, "#") {
			s.do(words[0], words[1:])
		}
	}
	for _, n := range s.net.Nodes {
		if n.Engine != nil && !n.Done() {
			s.lines = append(s.lines, n.Config.Name+" is not done")
		}
	}
	return strings.Join(s.lines, "\n") + "\n"
}

func (s *stage) number(text string) float64 {
	v, err := strconv.ParseFloat(text, 64)
	if err != nil {
		s.t.Fatal(err)
	}
	return v
}

func (s *stage) duration(text string) time.Duration {
	d, err := time.ParseDuration(text)
	if err != nil {
		s.t.Fatal(err)
	}
	return d
}

func (s *stage) do(command string, args []string) {
	switch command {
	case "nodes":
		s.boot(args)
	case "rates":
		s.nodes[args[0]].Do(func(e *engine.Engine, _ time.Time) {
			lambda := map[wire.Tag]float64{}
			for _, f := range s.files {
				lambda[f.Tag()] = s.number(args[2])
			}
			e.Pin(s.number(args[1]), lambda)
		})
	case "file":
		s.files[args[0]] = sim.NewChunkedFile(args[0], int(s.number(args[1])), 4)
	case "share":
		for _, name := range args[1:] {
			s.nodes[args[0]].Share(s.files[name])
		}
		s.net.Run(time.Second)
	case "want":
		for _, name := range args[1:] {
			s.nodes[args[0]].Add(s.files[name], true, func(chunk int) bool { return chunk == 0 })
		}
	case "drop":
		s.drops[trigger{args[0], args[1]}] = int(s.number(append(args, "1")[2]))
	case "kill":
		s.kills[trigger{args[0], args[1]}] = true
	case "run":
		if s.net.Tap == nil {
			s.start, s.net.Tap = s.net.Now(), s.tap
		}
		s.net.Run(s.duration(args[0]))
	default:
		s.t.Fatalf("unknown command %q", command)
	}
}

// boot starts nodes on a channel where a frame takes 10 ms and a burst is a chunk.
func (s *stage) boot(args []string) {
	c := engine.Config{Burst: 4, BroadcastOnly: true, Strategy: strategy.Params{WaitCost: 10}}
	o := sim.Options{Profile: medium.Profile{Broadcast: 1.2437}, Seed: 1, FreeControl: true, Bytes: true}
	var names []string
	for _, arg := range args {
		switch key, value, _ := strings.Cut(arg, "="); key {
		case "barter":
			c.Barter = true
		case "coding":
			c.Coding = engine.CodeReturn
		case "unicast":
			c.BroadcastOnly = false
			o.Profile.Unicast = 24.576
		case "burst":
			c.Burst = int(s.number(value))
		case "delay":
			o.Delay = s.duration(value)
		default:
			names = append(names, arg)
		}
	}
	o.Nodes = len(names)
	s.net = sim.New(o)
	for i, n := range s.net.Nodes {
		c.Name, s.nodes[names[i]] = names[i], n
		n.Start(c)
		n.OnStored = func(engine.Chunk) {
			if n.Done() {
				s.log(n, "is done")
			}
		}
		n.OnEvent = func(e engine.Event) {
			if e.Kind == engine.Ignored {
				s.log(n, "ignores "+e.Name+", who "+e.Text)
			}
		}
	}
	s.net.Run(3 * time.Second)
}

func (s *stage) log(n *sim.Node, text string) {
	s.lines, s.run = append(s.lines, fmt.Sprintf("%5d ms  %-3s %s", (s.net.Now()-s.start).Milliseconds(), n.Config.Name, text)), ""
}

func (s *stage) tap(from *sim.Node, _ int, f wire.Frame) bool {
	if from.Engine == nil {
		return false
	}
	kind, text := s.describe(f)
	key := trigger{from.Config.Name, kind}
	lost := s.drops[key] > 0
	if lost {
		s.drops[key]--
		text = strings.TrimSpace(text + " (lost)")
	}
	_, isData := f.(*wire.Data)
	switch line := kind + " " + text; {
	case text == "":
	case isData && s.run == key.node+line:
		s.frames++
		last := &s.lines[len(s.lines)-1]
		*last = fmt.Sprintf("%s ×%d", strings.Split(*last, " ×")[0], s.frames)
	default:
		s.log(from, line)
		s.run, s.frames = key.node+line, 1
	}
	if s.kills[key] {
		s.log(from, "vanishes")
		from.Kill()
		delete(s.kills, key)
	}
	return !lost
}

// describe returns a frame's kind, and its text if the transcript shows it.
func (s *stage) describe(f wire.Frame) (kind, text string) {
	switch f := f.(type) {
	case *wire.Offer:
		return "offer", fmt.Sprintf("in round %d for %s", f.Round, s.name(f.Bid.Wants))
	case *wire.Claim:
		if f.Initiator == 0 {
			return "claim", fmt.Sprintf("of round %d for a gift", f.Round)
		}
		n := slices.IndexFunc(s.net.Nodes, func(n *sim.Node) bool { return n.Config.ID == f.Initiator })
		return "claim", fmt.Sprintf("of round %d to answer %s, wanting %s", f.Round, s.net.Nodes[n].Config.Name, s.name(f.Bid.Wants))
	case *wire.Data:
		terms := []string{}
		for _, t := range f.Mix {
			terms = append(terms, fmt.Sprint(s.name(t.Share), t.Chunk))
			if t.Symbol >= t.Symbols {
				terms[len(terms)-1] += "'" // parity
			}
		}
		slices.Sort(terms)
		return [...]string{"gift", "response", "return", "unicast"}[f.Stage], "[" + strings.Join(terms, " ^ ") + "]"
	case *wire.Pull:
		return "pull", fmt.Sprintf("%d of %s%d", f.Count, s.name(f.First.Share), f.First.Chunk)
	case *wire.Refusal:
		return "refusal", "of a pull"
	}
	return strings.ToLower(strings.TrimPrefix(fmt.Sprintf("%T", f), "*wire.")), ""
}

func (s *stage) name(tag wire.Tag) string {
	for name, f := range s.files {
		if f.Tag() == tag {
			return name
		}
	}
	return "nothing"
}
