package api

// A Survey is what a daemon finds when it examines its host and its network.
// It holds facts, and leaves their meaning to the client.
type Survey struct {
	Status Status `json:"status"` // at the end of the survey

	System        string `json:"system"` // as Go names it
	Dir           string `json:"dir"`    // of the store
	Wireless      bool   `json:"wireless"`
	PowerSave     *bool  `json:"power_save,omitempty"` // nil if unknown
	MTU           int    `json:"mtu"`
	ReceiveBuffer int    `json:"receive_buffer_bytes"` // 0 if unknown

	Firewall  Firewall   `json:"firewall"`
	Heard     bool       `json:"heard"`   // some peer spoke during the survey
	OneWay    []string   `json:"one_way"` // addresses of nodes that are heard and do not answer
	Strangers []Stranger `json:"strangers"`
	Probes    Probes     `json:"probes"`
}

// Firewall says what the daemon's host does with datagrams for its ports.
type Firewall struct {
	Tested     bool  `json:"tested"`
	DroppedIn  []int `json:"dropped_in"`
	DroppedOut []int `json:"dropped_out"`
	LastPort   int   `json:"last_port"` // of the range that starts at the group's
}

// A Stranger is a host whose datagrams could not be opened during a survey.
type Stranger struct {
	Address string `json:"address"`
	Differs string `json:"differs"` // OtherKey or OtherVersion
}

// What a stranger differs in.
const (
	OtherKey     = "key"
	OtherVersion = "version"
)

// Probes sums up a survey's measurements of the channel.
type Probes struct {
	Answered int `json:"answered"` // measurements that came to an end
	Frames   int `json:"frames"`   // broadcasts behind Loss
	Figures
}
