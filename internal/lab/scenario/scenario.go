// Package scenario reads the TOML files that describe a game to peerlab: who
// needs what at which costs, and for the simulator, how they play and on what
// channel.
package scenario

import (
	"errors"
	"fmt"
	"slices"

	"swapcast/internal/config"
	"swapcast/internal/config/setting"
	"swapcast/strategy"
)

// A scenario has at most this many nodes and files.
const (
	MaxNodes = 1000
	MaxFiles = 256
)

// DefaultAlpha is the middle of alpha's range, which favours neither file.
const DefaultAlpha = 0.5

// Scenario is a valid scenario.
type Scenario struct {
	// Nodes has an entry for each copy of a node that was given a count.
	Nodes []Node
	// Alpha picks among the equilibria of a game of two files.
	Alpha float64

	// The rest is for the simulator. Play.Strategy holds only the defaults from
	// which each Node's was made.
	config.Play
	// Loss is the chance that a receiver misses a frame.
	Loss  float64
	Delay Delay

	// Warnings tell of keys that have no effect.
	Warnings []string
}

// Load reads a scenario file.
func Load(path string) (*Scenario, error) {
	text, err := setting.ReadFile(path)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	s, err := Parse(text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return s, nil
}

// Parse reads the text of a scenario.
func Parse(text string) (*Scenario, error) {
	table, err := setting.Parse(text)
	if err != nil {
		return nil, err
	}
	s := &Scenario{Alpha: DefaultAlpha, Play: config.DefaultPlay()}
	// Nodes take their defaults from the other keys, so they are read last.
	var nodes []map[string]any
	keys := append(s.keys(), setting.Key{Name: "node", Set: func(value any) (err error) {
		nodes, err = tables(value)
		return err
	}})
	if err := keys.Apply(table); err != nil {
		return nil, err
	}
	for i, node := range nodes {
		if err := s.addNodes(node); err != nil {
			return nil, fmt.Errorf("node %d: %w", i+1, err)
		}
	}
	if err := s.nameNodes(); err != nil {
		return nil, err
	}
	files := len(s.Files())
	switch {
	case files == 0:
		return nil, errors.New(`no nodes; add a [[node]] with needs = "A" and another with needs = "B"`)
	case files == 1:
		return nil, fmt.Errorf("needs: every node needs %q, and a trade takes at least two files; "+
			"add a node that needs another", s.Nodes[0].Needs)
	case files > MaxFiles:
		return nil, fmt.Errorf("needs: %d files, and the most is %d", files, MaxFiles)
	case files > 2 && table["alpha"] != nil:
		s.Warnings = append(s.Warnings, fmt.Sprintf("alpha has no effect with %d files", files))
	}
	for _, key := range []string{"rate", "delivery"} {
		if table[key] != nil {
			const why = "the game is played by broadcast, and its time is counted in bursts"
			s.Warnings = append(s.Warnings, key+" has no effect: "+why)
		}
	}
	return s, nil
}

func (s *Scenario) keys() setting.Keys {
	return slices.Concat(setting.Keys{setting.Number("alpha", &s.Alpha, 0, 1)}, s.Keys(), setting.Keys{
		setting.Rate("rate", new(float64)),
		setting.Choice("delivery", new(config.Delivery), config.DeliverAuto, config.DeliverBroadcast),
		{Name: "loss", Set: s.setLoss},
		{Name: "delay", Set: s.Delay.set},
	})
}

// tables takes [[node]] sections, or the same written as a list.
func tables(value any) ([]map[string]any, error) {
	if sections, ok := value.([]map[string]any); ok {
		return sections, nil
	}
	refusal := setting.Refuse(value, "a [[node]] section for each node, with double brackets")
	list, ok := value.([]any)
	if !ok {
		return nil, refusal
	}
	sections := make([]map[string]any, len(list))
	for i, item := range list {
		sections[i], ok = item.(map[string]any)
		if !ok {
			return nil, refusal
		}
	}
	return sections, nil
}

// Files returns the files that are needed, sorted.
func (s *Scenario) Files() []string {
	files := make([]string, len(s.Nodes))
	for i, n := range s.Nodes {
		files[i] = n.Needs
	}
	slices.Sort(files)
	return slices.Compact(files)
}

// Game returns the game among the nodes, in their order.
func (s *Scenario) Game() (*strategy.Game, error) {
	players := make([]strategy.Node, len(s.Nodes))
	for i, n := range s.Nodes {
		players[i] = strategy.Node{Needs: n.Needs, WaitCost: n.Strategy.WaitCost, SendCost: n.Strategy.SendCost}
	}
	return strategy.NewGame(players)
}
