package delivery

import "swapcast/internal/engine/inventory"

// An Obstacle is a reason why a holder would not send. The later ones are the graver.
type Obstacle uint8

const (
	// NoObstacle says that none is known.
	NoObstacle Obstacle = iota
	// HolderMayBarter says that the holder answers, and that its version does not tell whether it barters.
	HolderMayBarter
	// HolderBarters says that it sends content only in trade.
	HolderBarters
	// HolderNeedsGroup says that its bursts do not reach this node, and that it cannot be pulled from.
	HolderNeedsGroup
	// HolderSilent says that it has stopped answering.
	HolderSilent
)

// Prospect returns the holder that is likeliest to send what a share lacks, or nil, and
// what stands in its way.
func Prospect(s Scene, policy Policy, share *inventory.Share) (best *inventory.Peer, least Obstacle) {
	for _, p := range s.Inventory.Peers() {
		if !share.Lack().Meets(p.Held(share)) || p.Ignored(s.Now) {
			continue
		}
		if obstacle := obstacleOf(s, policy, p); best == nil || obstacle < least {
			best = p
			least = obstacle
		}
	}
	return best, least
}

func obstacleOf(s Scene, policy Policy, holder *inventory.Peer) Obstacle {
	p := s.Peers.Get(holder.ID())
	switch {
	case p.Mute(s.Now, s.Timing):
		return HolderSilent
	case !p.Audible() && (policy.BroadcastOnly || !s.Channel.Pullable(p)):
		return HolderNeedsGroup
	case p.Says().Barters:
		return HolderBarters
	case p.Plain():
		return HolderMayBarter
	}
	return NoObstacle
}
