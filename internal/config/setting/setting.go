// Package setting reads keys and values as people really write them, for the
// daemon's settings and peerlab's scenarios alike. Whatever has one plain
// meaning is accepted. The rest is refused in one line that names the key and
// says what would do.
package setting

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/BurntSushi/toml"
)

// Key ties a name to a variable.
type Key struct {
	Name string
	// Set takes a value from TOML, or a Typed one.
	Set func(value any) error
	// Get returns the value in its one canonical spelling.
	Get func() any
}

// Typed is a value from the command line, where text needs no quotes.
type Typed string

// Keys is a set of keys, in the order in which they are written.
type Keys []Key

// Set gives the named key a value.
func (keys Keys) Set(name string, value any) error {
	names := make([]string, len(keys))
	for i, key := range keys {
		names[i] = key.Name
		if key.Name != name {
			continue
		}
		if err := key.Set(value); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		return nil
	}
	if _, ok := value.(map[string]any); ok {
		return fmt.Errorf("unknown section %s; remove that line", show(name))
	}
	if near := nearest(name, names); near != "" {
		return fmt.Errorf("unknown key %s; did you mean %q?", show(name), near)
	}
	return fmt.Errorf("unknown key %s; the keys are %s", show(name), strings.Join(names, ", "))
}

// Apply sets every key of a table.
func (keys Keys) Apply(table map[string]any) error {
	for _, name := range slices.Sorted(maps.Keys(table)) {
		if err := keys.Set(name, table[name]); err != nil {
			return err
		}
	}
	return nil
}

// Assign takes KEY=VALUE from the command line. Quoted text and lists are read
// as TOML, and any other value as it stands.
func (keys Keys) Assign(assignment string) error {
	name, text, ok := strings.Cut(assignment, "=")
	if !ok {
		return fmt.Errorf("%s is not of the form KEY=VALUE", show(assignment))
	}
	name = strings.TrimSpace(name)
	text = strings.TrimSpace(text)
	if strings.IndexAny(text, `"'[`) == 0 {
		if table, err := Parse("value = " + text); err == nil && len(table) == 1 {
			return keys.Set(name, table["value"])
		}
	}
	return keys.Set(name, Typed(text))
}

// TOML writes every key on a line of its own.
func (keys Keys) TOML() string {
	var out strings.Builder
	for _, key := range keys {
		if err := toml.NewEncoder(&out).Encode(map[string]any{key.Name: key.Get()}); err != nil {
			panic(fmt.Sprintf("setting: %s has no TOML form: %v", key.Name, err))
		}
	}
	return out.String()
}
