package scenario

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"swapcast/internal/config"
	"swapcast/internal/config/setting"
	"swapcast/strategy"
)

// maxName is the longest name of a node or a file, in bytes.
const maxName = 100

// Node is one player.
type Node struct {
	// Name is unique in the scenario.
	Name string
	// Needs names the file that the node lacks.
	Needs string

	// Strategy has the node's costs. Its Rule is Fixed if the node was given a
	// gamma or a lambda of its own, either of which may be +Inf.
	Strategy strategy.Params
}

// addNodes reads one [[node]] section.
func (s *Scenario) addNodes(table map[string]any) error {
	n := Node{Strategy: s.Strategy}
	count := 1
	keys := slices.Concat(setting.Keys{
		setting.Name("name", &n.Name, maxName),
		setting.Name("needs", &n.Needs, maxName),
		setting.Int("count", &count, 1, MaxNodes),
		setting.Number("gamma", &n.Strategy.Gamma, 0, math.Inf(1)),
		setting.Number("lambda", &n.Strategy.Lambda, 0, math.Inf(1)),
	}, config.CostKeys(&n.Strategy.WaitCost, &n.Strategy.SendCost))

	// In TOML a key written at the end of the file falls into the last section.
	for _, top := range s.keys() {
		own := slices.ContainsFunc(keys, func(k setting.Key) bool { return k.Name == top.Name })
		if table[top.Name] != nil && !own {
			return fmt.Errorf("%s applies to all nodes; move it above the first [[node]]", top.Name)
		}
	}
	if err := keys.Apply(table); err != nil {
		return err
	}
	switch {
	case n.Needs == "":
		return errors.New(`needs is missing; name the file that the node lacks, as in needs = "A"`)
	case len(s.Nodes)+count > MaxNodes:
		return fmt.Errorf("count: that makes %d nodes, and the most is %d", len(s.Nodes)+count, MaxNodes)
	case table["gamma"] != nil || table["lambda"] != nil:
		n.Strategy.Rule = strategy.Fixed
	}
	name := n.Name
	for i := range count {
		if count > 1 && name != "" {
			n.Name = fmt.Sprintf("%s-%d", name, i+1)
		}
		s.Nodes = append(s.Nodes, n)
	}
	return nil
}

// nameNodes calls the unnamed nodes that need A a1, a2 and so on, as the paper does.
func (s *Scenario) nameNodes() error {
	taken := map[string]bool{}
	for _, n := range s.Nodes {
		if n.Name != "" && taken[n.Name] {
			return fmt.Errorf("name: two nodes are called %q; rename one", n.Name)
		}
		taken[n.Name] = true
	}
	numbered := map[string]int{}
	for i := range s.Nodes {
		n := &s.Nodes[i]
		prefix := strings.ToLower(n.Needs)
		for n.Name == "" {
			numbered[prefix]++
			if name := fmt.Sprint(prefix, numbered[prefix]); !taken[name] {
				n.Name = name
				taken[name] = true
			}
		}
	}
	return nil
}
