package strategy

import (
	"cmp"
	"maps"
	"math"
)

// Learner chooses one node's rates. It needs no one else's costs and reveals
// none. It is not safe for concurrent use.
type Learner[File cmp.Ordered] struct {
	params    Params
	rule      updateRule
	gamma     offerRate
	lambda    map[File]*learnedRate
	pinned    map[File]float64 // It has the λ that were given to Pin.
	lastGamma float64          // It is the latest finite γ, for Rates.
	updates   int
}

// NewLearner returns a Learner that has observed nothing yet.
func NewLearner[File cmp.Ordered](p Params) *Learner[File] {
	p = p.withDefaults()
	return &Learner[File]{
		params: p,
		rule:   newUpdateRule(p),
		lambda: map[File]*learnedRate{},
	}
}

// Gamma returns the rate, per unit, at which to race to offer. It is 0 if the
// node should not offer, and +Inf if it has no rival and should offer at once.
func (l *Learner[File]) Gamma(v View[File]) float64 {
	switch {
	case l.abstains(v):
		l.lastGamma = 0
	case v.unrivalled():
		return math.Inf(1)
	case l.params.Rule == Fixed:
		if math.IsInf(l.params.Gamma, 1) {
			return l.params.Gamma
		}
		l.lastGamma = l.params.Gamma
	default:
		l.gamma.resize(l.rule, v.Traders, v.rivals())
		l.lastGamma = l.gamma.value
	}
	return l.lastGamma
}

// abstains reports whether the rule keeps this node out of the race to offer.
// Under Paper, of two groups only the second offers.
func (l *Learner[File]) abstains(v View[File]) bool {
	if l.params.Rule == Fixed {
		return l.params.Gamma == 0
	}
	return l.params.Rule == Paper && v.Files == 2 && v.First
}

// Lambda returns the rate, per unit, at which to race to respond with file. The
// pool counts this node too; in a pool of one the rate is +Inf.
func (l *Learner[File]) Lambda(file File, pool int) float64 {
	if pool <= 1 {
		return math.Inf(1)
	}
	return l.responseRate(file, pool).value
}

// responseRate returns the λ for a file, brought up to date for the pool's size.
func (l *Learner[File]) responseRate(file File, poolSize int) *learnedRate {
	r := l.lambda[file]
	if r == nil {
		r = new(learnedRate)
		if len(l.lambda) < maxFiles {
			l.lambda[file] = r
		}
	}
	if l.params.Rule == Fixed {
		r.value = l.fixedLambda(file)
	} else {
		r.resize(l.rule, poolSize, poolSize-1)
	}
	return r
}

// fixedLambda returns the λ that the rule Fixed plays for a file.
func (l *Learner[File]) fixedLambda(file File) float64 {
	if pinned, ok := l.pinned[file]; ok {
		return pinned
	}
	return l.params.Lambda
}

// Observe learns from a round. Call it for every round seen on the air, whether
// the node took part or only overheard it.
func (l *Learner[File]) Observe(v View[File], r Round[File]) {
	if l.params.Rule == Fixed {
		return
	}
	racesToOffer := v.Alike > 0 && !v.unrivalled() && !l.abstains(v)
	if racesToOffer && isFiniteAndNotNegative(r.Offer) {
		l.gamma.resize(l.rule, v.Traders, v.rivals())
		updated := l.gamma.observeRound(l.rule, r.Offer, r.Response, v.groupWeight(r.File))
		if updated {
			l.updates++
		}
		l.lastGamma = l.gamma.value
	}
	racesToRespond := r.CanRespond && r.Pool > 1
	if racesToRespond && isFiniteAndNotNegative(r.Response) {
		updated := l.responseRate(r.File, r.Pool).observeResponse(l.rule, r.Response)
		if updated {
			l.updates++
		}
	}
}

// Pin makes the rule Fixed, with these rates, which may be 0 or +Inf. A file
// that is not in lambda gets Params.Lambda. It serves experiments, such as
// playing a computed equilibrium.
func (l *Learner[File]) Pin(gamma float64, lambda map[File]float64) {
	l.params.Rule = Fixed
	l.params.Gamma = gamma
	l.pinned = maps.Clone(lambda)
	l.lastGamma = 0
	if isFiniteAndNotNegative(gamma) {
		l.lastGamma = gamma
	}
	// Rates shows the pinned values from now on, even before they are played.
	clear(l.lambda)
	for file := range lambda {
		l.responseRate(file, 0)
	}
}

// Forget drops what was learned about a file.
func (l *Learner[File]) Forget(file File) {
	delete(l.lambda, file)
}

// Rates returns the latest finite rates, for display, and how many times any of
// them has been updated. A node that has never had a rival has a gamma of 0 and
// no lambda.
func (l *Learner[File]) Rates() (gamma float64, lambda map[File]float64, updates int) {
	lambda = make(map[File]float64, len(l.lambda))
	for file, r := range l.lambda {
		if isFiniteAndNotNegative(r.value) {
			lambda[file] = r.value
		}
	}
	return l.lastGamma, lambda, l.updates
}
