package api

import "swapcast/internal/node"

// What crosses the socket as JSON is the node's own types. They have names here
// too, so that a client needs only this package.

// An ID names a share.
type ID = node.ID

// A Name is a share's top-level name.
type Name = node.Name

// Kind says what a share is.
type Kind = node.Kind

// An Offer is a share under one name.
type Offer = node.Offer

// A Wish asks for a share.
type Wish = node.Wish

// A Share is held or wished for.
type Share = node.Share

// Verification is the outcome of checking the store.
type Verification = node.Verification

// Damage is what one share has lost.
type Damage = node.Damage

// Status is how a node stands.
type Status = node.Status

// A Peer is another node of the group.
type Peer = node.Peer

// A Link is an interface that is, or could be, in use.
type Link = node.Link

// A LinkState says whether an interface is in use.
type LinkState = node.LinkState

// A Way is a kind of destination.
type Way = node.Way

// A NamedPeer is an entry of the setting 'peers'.
type NamedPeer = node.NamedPeer

// Rounds counts rounds.
type Rounds = node.Rounds

// Frames counts data frames.
type Frames = node.Frames

// Saved counts what has not had to be sent.
type Saved = node.Saved

// A Place is a file or folder of a user's.
type Place = node.Place

// An Origin says where the content of an import is read from.
type Origin = node.Origin

// Files passes old files to a search.
type Files = node.Files

// Channel is what is known of the network.
type Channel = node.Channel

// Figures are measurements of the channel.
type Figures = node.Figures

// Strategy holds the rates in force.
type Strategy = node.Strategy

// Store says how much of the disk is used.
type Store = node.Store

// Runtime has the figures in which a leak would show.
type Runtime = node.Runtime

// A Survey is what a node finds of its host and network.
type Survey = node.Survey

// Firewall says what the host does with datagrams.
type Firewall = node.Firewall

// A Stranger is a host that could not be understood.
type Stranger = node.Stranger

// Probes sums up measurements of the channel.
type Probes = node.Probes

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
	OtherSubnet  = node.OtherSubnet
)

// These are the states of a link.
const (
	Active  = node.Active
	Standby = node.Standby
	Unused  = node.Unused
)

// These are the ways.
const (
	Broadcast  = node.Broadcast
	Multicast4 = node.Multicast4
	Multicast6 = node.Multicast6
	Unicast    = node.Unicast
)

// ParseID reads a whole ID, in either case.
func ParseID(s string) (ID, error) { return node.ParseID(s) }

// NewestFirst orders offers by when they were shared.
func NewestFirst(a, b Offer) int { return b.Shared.Compare(a.Shared) }
