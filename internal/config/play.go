package config

import (
	"swapcast/internal/config/setting"
	"swapcast/strategy"
)

// Coding says which bursts of a round may mix chunks.
type Coding uint8

// The choices of coding are numbered like the engine's.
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

// These limits are far from any useful value. They keep the strategy's products
// and quotients finite.
const (
	minPositive     = 1e-9
	maxNumber       = 1e9
	maxStep         = 10
	maxUpdateRounds = 1_000_000
)

// DefaultPlay suits a node on mains power.
func DefaultPlay() Play {
	return Play{Strategy: strategy.Params{
		// At w/g = 100, backoffs take about 1% of a round.
		WaitCost:     100,
		SendCost:     1,
		UpdateRounds: 20,
		Step:         0.1,
		Gamma:        10,
		Lambda:       10,
	}}
}

// Keys returns the keys that set p.
func (p *Play) Keys() setting.Keys {
	s := &p.Strategy
	return append(CostKeys(&s.WaitCost, &s.SendCost),
		setting.Choice("strategy", &s.Rule, strategy.Steady, strategy.Paper, strategy.Fixed),
		setting.Int("update_rounds", &s.UpdateRounds, 2, maxUpdateRounds),
		setting.Number("step", &s.Step, minPositive, maxStep),
		setting.Number("gamma", &s.Gamma, 0, maxNumber),
		setting.Number("lambda", &s.Lambda, 0, maxNumber),
		setting.Choice("coding", &p.Coding, CodeBoth, CodeReturn, CodeOff),
		setting.Bool("barter", &p.Barter),
	)
}

// CostKeys returns the keys for a node's w and g.
func CostKeys(wait, send *float64) setting.Keys {
	return setting.Keys{
		setting.Number("wait_cost", wait, minPositive, maxNumber),
		setting.Number("send_cost", send, minPositive, maxNumber),
	}
}
