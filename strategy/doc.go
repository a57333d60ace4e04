// Package strategy solves and plays the game of Hou, Liu and Sprintson, "A
// Non-Monetary Protocol for Peer-to-Peer Content Distribution in Wireless
// Broadcast Networks with Network Coding" (arXiv:1212.0286).
//
// Each node needs one file and holds the others. A round has two races between
// exponential timers: one to offer, which a node enters at rate γ, and one to
// respond, which it enters at a rate λ for the file asked for. The contenders
// in a race are its pool. Both winners then send a burst, whose duration is the
// unit of time, and everyone gains one. A node pays g for a burst that it sends
// and w for a unit that it waits; its behaviour depends only on r = w/g.
//
// A [Learner] finds one node's rates from its own costs and the backoffs that
// it observes. A [Game] knows everyone's costs and computes the equilibria
// against which learners are judged.
package strategy
