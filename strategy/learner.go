package strategy

import (
	"cmp"
	"maps"
	"math"
)

// maxFiles limits the files for which a Learner keeps a λ. For any more it
// plays the starting rate.
const maxFiles = 4096

// Learner chooses one node's rates. It needs no one else's costs and reveals
// none. It is not safe for concurrent use.
type Learner[File cmp.Ordered] struct {
	params  Params
	rule    updateRule
	gamma   offerRate
	lambda  map[File]*rate
	pinned  map[File]float64
	offered float64 // the last finite answer of Gamma
	updates int
}

// NewLearner returns a Learner that has observed nothing yet.
func NewLearner[File cmp.Ordered](p Params) *Learner[File] {
	p = p.withDefaults()
	return &Learner[File]{params: p, rule: newUpdateRule(p), lambda: map[File]*rate{}}
}

// Gamma returns the rate, per unit, at which to race to offer. It is 0 if the
// node should not offer, and +Inf if it has no rival and should offer at once.
func (l *Learner[File]) Gamma(v View[File]) float64 {
	switch {
	case l.abstains(v):
		l.offered = 0
	case v.unrivalled():
		return math.Inf(1)
	case l.params.Rule == Fixed:
		if math.IsInf(l.params.Gamma, 1) {
			return l.params.Gamma
		}
		l.offered = l.params.Gamma
	default:
		l.gamma.fit(l.rule, v.Traders, v.rivals())
		l.offered = l.gamma.value
	}
	return l.offered
}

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

func (l *Learner[File]) responseRate(file File, pool int) *rate {
	r := l.lambda[file]
	if r == nil {
		r = new(rate)
		if len(l.lambda) < maxFiles {
			l.lambda[file] = r
		}
	}
	if l.params.Rule != Fixed {
		r.fit(l.rule, pool, pool-1)
	} else if pinned, ok := l.pinned[file]; ok {
		r.value = pinned
	} else {
		r.value = l.params.Lambda
	}
	return r
}

// Observe learns from a round. Call it for every round seen on the air, whether
// the node took part or only overheard it.
func (l *Learner[File]) Observe(v View[File], r Round[File]) {
	if l.params.Rule == Fixed {
		return
	}
	if seen(r.Offer) && v.Alike > 0 && !v.unrivalled() && !l.abstains(v) {
		l.gamma.fit(l.rule, v.Traders, v.rivals())
		if l.gamma.observe(l.rule, r.Offer, r.Response, v.likeness(r.File)) {
			l.updates++
		}
		l.offered = l.gamma.value
	}
	if seen(r.Response) && r.CanRespond && r.Pool > 1 {
		if l.responseRate(r.File, r.Pool).observe(l.rule, r.Response) {
			l.updates++
		}
	}
}

func seen(backoff float64) bool { return backoff >= 0 && !math.IsInf(backoff, 1) }

// Pin makes the rule Fixed, with these rates, which may be 0 or +Inf. A file
// that is not in lambda gets Params.Lambda. It serves experiments, such as
// playing a computed equilibrium.
func (l *Learner[File]) Pin(gamma float64, lambda map[File]float64) {
	l.params.Rule, l.params.Gamma = Fixed, gamma
	l.pinned = maps.Clone(lambda)
	l.offered = 0
	if seen(gamma) {
		l.offered = gamma
	}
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
		if seen(r.value) {
			lambda[file] = r.value
		}
	}
	return l.offered, lambda, l.updates
}
