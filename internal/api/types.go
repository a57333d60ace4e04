package api

import "swapcast/internal/node"

// What crosses the socket as JSON is the node's own types. They have names here
// too, so that a client needs only this package.

// These types are about shares.
type (
	ID           = node.ID           // An ID names a share.
	Name         = node.Name         // A Name is a share's top-level name.
	Kind         = node.Kind         // Kind says what a share is.
	Offer        = node.Offer        // An Offer is a share under one name.
	Wish         = node.Wish         // A Wish asks for a share.
	Share        = node.Share        // A Share is held or wished for.
	Verification = node.Verification // Verification is the outcome of checking the store.
	Damage       = node.Damage       // Damage is what one share has lost.
)

// These types make up a status.
type (
	Status   = node.Status   // Status is how a node stands.
	Peer     = node.Peer     // A Peer is another node of the group.
	Rounds   = node.Rounds   // Rounds counts rounds.
	Frames   = node.Frames   // Frames counts data frames.
	Channel  = node.Channel  // Channel is what is known of the network.
	Figures  = node.Figures  // Figures are measurements of the channel.
	Strategy = node.Strategy // Strategy holds the rates in force.
	Store    = node.Store    // Store says how much of the disk is used.
	Runtime  = node.Runtime  // Runtime has the figures in which a leak would show.
)

// These types make up a survey.
type (
	Survey   = node.Survey   // A Survey is what a node finds of its host and network.
	Firewall = node.Firewall // Firewall says what the host does with datagrams.
	Stranger = node.Stranger // A Stranger is a host that could not be understood.
	Probes   = node.Probes   // Probes sums up measurements of the channel.
)

// These are the kinds of share.
const (
	File   = node.File
	Folder = node.Folder
	Stream = node.Stream
)

// These are what a stranger can differ in.
const (
	OtherKey     = node.OtherKey
	OtherVersion = node.OtherVersion
)

// ParseID reads a whole ID, in either case.
func ParseID(s string) (ID, error) { return node.ParseID(s) }

// NewestFirst orders offers by when they were shared.
func NewestFirst(a, b Offer) int { return b.Shared.Compare(a.Shared) }
