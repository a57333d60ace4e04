package strategy

// These are the defaults for the fields of Params that are left at zero.
const (
	// defaultCost stands for both w and g, so that with neither set r is 1.
	defaultCost = 1

	// defaultUpdateRounds is enough backoffs to estimate a pool's total rate to
	// within about a quarter. More would be more exact, and slower to adapt.
	defaultUpdateRounds = 20

	// defaultStep is ε for Paper. The first update leaves a larger error than it
	// found if ε·(I−1) > 2, so this suits pools of up to 21 nodes.
	defaultStep = 0.1
)

// These constants tune a Learner.
const (
	// minUpdateRounds is the shortest window. Steady's estimate from M backoffs
	// is in proportion to M−1, and so would be zero for one.
	minUpdateRounds = 2

	// maxFiles limits the files for which a Learner keeps a λ, so that peers
	// cannot make it grow without end. For any more it plays the starting rate.
	maxFiles = 4096

	// minWindowWait is the least that a window's backoffs are taken to add up
	// to, in units of 1/r. Peers may claim backoffs of zero, and the estimate of
	// their total rate has to stay finite.
	minWindowWait = 1e-9

	// paperGuess is the paper's first guess at the number of rivals.
	paperGuess = 99

	// paperRange keeps the paper's rates within this factor of r. As written
	// they can turn negative, or grow without limit.
	paperRange = 1000

	// steadyFloor is the least part of its starting rate that a Steady node
	// keeps. Updates come with rounds, so a pool that fell silent would stay so.
	steadyFloor = 0.05

	// steadyMinStep is the least step of a whole Steady pool, which its nodes
	// share out. The paper's step dies away, and an old node would stop adapting.
	steadyMinStep = 0.2

	// steadyPull is the strength of Steady's pull towards the pool's mean rate.
	// The paper's update widens the gaps between nodes by a factor of 1+δ. A pull
	// of 1 would only cancel that, and 2 narrows them by a factor of 1−δ.
	steadyPull = 2

	// steadyMinDivisor is the least by which a Steady node divides the pool's
	// step. It keeps δ at or below 1/2, so that even in a pool of two no single
	// update replaces a rate outright.
	steadyMinDivisor = 2
)

// These constants allow for the error of floating-point arithmetic in a Game.
const (
	// roundingError is the relative error within which two values are taken to
	// be equal. It is some thousands of times that of one operation.
	roundingError = 1e-12

	// maxRegret is the most Regret that Solve lets pass. An exact equilibrium
	// has none, so this only leaves room for rounding errors that add up.
	maxRegret = 1e-8
)
