package strategy_test

import (
	"fmt"
	"log"

	"swapcast/strategy"
)

// Two nodes need each of two files, and waiting a unit costs as much as sending a burst.
func ExampleGame_Solve() {
	a := strategy.Node{Needs: "A", WaitCost: 1, SendCost: 1}
	b := strategy.Node{Needs: "B", WaitCost: 1, SendCost: 1}
	game, err := strategy.NewGame([]strategy.Node{a, a, b, b})
	if err != nil {
		log.Fatal(err)
	}
	eq, err := game.Solve(0.5)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("γ %.1f, λ %.1f, a round of %.1f units\n", eq.Rates[0].Gamma, eq.Rates[0].Lambda["B"], eq.Round)
	// Output: γ 0.5, λ 1.0, a round of 3.0 units
}
