package rounds

// A Role is this node's part in the round that is on the air.
type Role uint8

const (
	// Listening is the role of a node that follows the other nodes' bursts, if there are any.
	Listening Role = iota
	// Owing is the role of an initiator from the response's first frame until its return.
	Owing
	// Sending is the role of a node whose burst has frames left.
	Sending
	// SendingAndOwing is the role of an initiator whose responder has begun while
	// the last frames of its own previous burst are still to leave.
	SendingAndOwing
)

func (r Role) String() string {
	return [...]string{"listening", "owing", "sending", "sending and owing"}[r]
}

// An event is something that can change a Role.
type event uint8

const (
	// ownTurn is the beginning of this node's burst.
	ownTurn event = iota
	// burstOver is its end, be it complete or cut short.
	burstOver
	// answered is the beginning of a response to this node's offer.
	answered
	// otherTurn is the beginning of any other burst. It cancels a return that is owed.
	otherTurn
)

// transitions has the role that follows each role and event.
var transitions = [...][4]Role{
	Listening:       {ownTurn: Sending, burstOver: Listening, answered: Owing, otherTurn: Listening},
	Owing:           {ownTurn: Sending, burstOver: Owing, answered: Owing, otherTurn: Listening},
	Sending:         {ownTurn: Sending, burstOver: Listening, answered: SendingAndOwing, otherTurn: Sending},
	SendingAndOwing: {ownTurn: Sending, burstOver: Owing, answered: SendingAndOwing, otherTurn: Sending},
}

func (r Role) after(e event) Role { return transitions[r][e] }

func (r Role) sends() bool { return r == Sending || r == SendingAndOwing }

// A Standing is how the race for the next round stands, as this node has heard it.
// Each better proposal sets it anew, and each new race starts at Open.
type Standing uint8

const (
	// Open means that nobody has entered the race.
	Open Standing = iota
	// Offered means that the best proposal is an offer that nobody has answered yet.
	Offered
	// Following means that another node will send the round's first burst.
	Following
	// Leading means that this node will send it, unless a better claim comes in time.
	Leading
)

func (s Standing) String() string { return [...]string{"open", "offered", "following", "leading"}[s] }
