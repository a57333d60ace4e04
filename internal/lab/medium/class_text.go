package medium

import (
	"fmt"
	"slices"
	"strings"
)

// classNames has the names of the classes that an access point can stop.
var classNames = []string{Broadcast: "broadcast", Multicast: "multicast", MDNS: "mdns"}

// noClasses is the name of the empty set.
const noClasses = "none"

// String returns the names of the classes, joined by commas.
func (set Classes) String() string {
	var names []string
	for class, name := range classNames {
		if set.Has(Class(class)) {
			names = append(names, name)
		}
	}
	if len(names) == 0 {
		return noClasses
	}
	return strings.Join(names, ",")
}

// MarshalText returns what String does.
func (set Classes) MarshalText() ([]byte, error) { return []byte(set.String()), nil }

// UnmarshalText reads what String returns, in any order and case.
func (set *Classes) UnmarshalText(text []byte) error {
	list := strings.ToLower(strings.TrimSpace(string(text)))
	if list == noClasses {
		*set = 0
		return nil
	}
	var parsed Classes
	for name := range strings.SplitSeq(list, ",") {
		class := slices.Index(classNames, strings.TrimSpace(name))
		if class < 0 {
			return fmt.Errorf("%q is not a class of group frame: write %s, or any of %s",
				name, noClasses, strings.Join(classNames, ","))
		}
		parsed |= Of(Class(class))
	}
	*set = parsed
	return nil
}
