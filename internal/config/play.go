package config

import (
	"swapcast/internal/config/setting"
	"swapcast/strategy"
)

// Coding says which bursts of a round may mix chunks.
type Coding uint8

// The choices of coding, numbered like the engine's.
const (
	CodeBoth Coding = iota
	CodeReturn
	CodeOff
)

// String returns the choice as settings spell it.
func (c Coding) String() string { return [...]string{"both", "return", "off"}[c] }

// Play is the settings that say how a node plays its rounds. Scenarios have
// them too.
type Play struct {
	Strategy strategy.Params
	Coding   Coding
	Barter   bool
}

// DefaultPlay suits a node on mains power. At w/g = 100, backoffs take about 1%
// of a round.
func DefaultPlay() Play {
	return Play{Strategy: strategy.Params{WaitCost: 100, SendCost: 1, UpdateRounds: 20, Step: 0.1, Gamma: 10, Lambda: 10}}
}

// Keys returns the keys that set p.
func (p *Play) Keys() setting.Keys {
	s := &p.Strategy
	return append(CostKeys(&s.WaitCost, &s.SendCost),
		setting.Choice("strategy", &s.Rule, strategy.Steady, strategy.Paper, strategy.Fixed),
		setting.Int("update_rounds", &s.UpdateRounds, 2, 1_000_000),
		setting.Number("step", &s.Step, 1e-9, 10),
		setting.Number("gamma", &s.Gamma, 0, 1e9),
		setting.Number("lambda", &s.Lambda, 0, 1e9),
		setting.Choice("coding", &p.Coding, CodeBoth, CodeReturn, CodeOff),
		setting.Bool("barter", &p.Barter),
	)
}

// CostKeys returns the keys for a node's w and g.
func CostKeys(wait, send *float64) setting.Keys {
	return setting.Keys{setting.Number("wait_cost", wait, 1e-9, 1e9), setting.Number("send_cost", send, 1e-9, 1e9)}
}
