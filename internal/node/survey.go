package node

// A Survey is what a node finds when it examines its host and its network.
// It holds facts, and leaves their meaning to the client.
type Survey struct {
	Status Status `json:"status"` // It is taken at the end of the survey.

	System        string `json:"system"` // This is the operating system, as Go names it.
	Dir           string `json:"dir"`    // This is the store's folder.
	Wireless      bool   `json:"wireless"`
	PowerSave     *bool  `json:"power_save,omitempty"` // It is nil if unknown.
	MTU           int    `json:"mtu"`
	ReceiveBuffer int    `json:"receive_buffer_bytes"` // It is 0 if unknown.

	// InterfaceSetting is the name or address to which the settings keep the node, if any.
	InterfaceSetting string `json:"interface_setting,omitempty"`

	Firewall Firewall `json:"firewall"`
	Heard    bool     `json:"heard"`   // Some peer spoke during the survey.
	OneWay   []string `json:"one_way"` // The nodes at these addresses are heard and do not answer.
	Left     []string `json:"left"`    // The peers at these addresses went away during the survey.
	// LeftEarlier has the addresses of the peers that went away shortly before, and are not back.
	LeftEarlier []string `json:"left_earlier"`
	// OtherNetmask has each node whose netmask keeps broadcast from passing, as in "10.77.0.2/16".
	OtherNetmask []string   `json:"other_netmask"`
	Strangers    []Stranger `json:"strangers"`
	// EarlierStrangers were heard shortly before the survey, and not during it.
	EarlierStrangers []Stranger `json:"earlier_strangers"`
	Probes           Probes     `json:"probes"`
}

// Firewall says what the node's host does with datagrams for its ports.
type Firewall struct {
	Tested     bool  `json:"tested"`
	DroppedIn  []int `json:"dropped_in"`
	DroppedOut []int `json:"dropped_out"`
	LastPort   int   `json:"last_port"` // It ends the range that starts at the group's port.
	// DropsMDNS says that DNS-SD cannot work, in one direction or both.
	DropsMDNS bool `json:"drops_mdns"`
}

// A Stranger is a host whose datagrams could not be opened, or were not heeded.
type Stranger struct {
	Address string `json:"address"`
	Differs string `json:"differs"` // It is OtherKey, OtherVersion or OtherSubnet.
	// Subnet is this host's main address on the link that heard it, if it differs in that.
	Subnet string `json:"subnet,omitempty"`
}

// These are what a stranger can differ in.
const (
	OtherKey     = "key"
	OtherVersion = "version"
	OtherSubnet  = "subnet"
)

// Probes sums up a survey's measurements of the channel.
type Probes struct {
	Answered int `json:"answered"` // So many measurements came to an end.
	Frames   int `json:"frames"`   // Loss was measured with so many broadcasts.
	Figures
}
