package node

import (
	"swapcast/internal/link"
	"swapcast/wire"
)

// ways has the name of each way in the control API.
var ways = [...]Way{
	wire.Broadcast:  Broadcast,
	wire.Multicast4: Multicast4,
	wire.Multicast6: Multicast6,
	wire.Unicast:    Unicast,
}

// wayOf returns nothing for a way that only a later version knows.
func wayOf(w wire.Way) Way {
	if int(w) >= len(ways) {
		return ""
	}
	return ways[w]
}

func waysOf(set wire.WaySet) (names []Way) {
	for w, name := range ways {
		if set.Has(wire.Way(w)) {
			names = append(names, name)
		}
	}
	return names
}

// links describes every interface that is in use, and every other one that leads to a LAN.
func (v view) links() (links []Link) {
	for _, l := range v.Links {
		if l.Link == nil {
			continue
		}
		active := linkOf(l.Link.Interface(), Active)
		active.Reason = l.Reason
		active.Ways = waysOf(l.Link.Groups())
		active.Working = waysOf(l.Engine.Channel.Working)
		if omitted := l.Link.Omitted(); omitted != nil {
			active.Omitted = omitted.Error()
		}
		for _, p := range l.Engine.Peers {
			if p.HearsUs {
				active.Peers++
			}
		}
		links = append(links, active)
	}
	for _, ifc := range v.Standby {
		links = append(links, linkOf(ifc, Standby))
	}
	for _, ifc := range v.Unused {
		ifc.Reason = "the setting 'interface' leaves it out"
		if v.config.Interface == "" {
			ifc.Reason = "the node has as many links as it may"
		}
		links = append(links, linkOf(ifc, Unused))
	}
	return links
}

func linkOf(ifc link.Interface, state LinkState) Link {
	l := Link{Interface: ifc.Name, State: state, Reason: ifc.Reason}
	for _, addr := range ifc.Addrs {
		l.Addresses = append(l.Addresses, addr.String())
	}
	return l
}
