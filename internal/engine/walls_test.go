package engine

import (
	"reflect"
	"strings"
	"testing"
)

// TestNoPartKeepsAPointerToAnother walks the types of everything that the parts keep.
// A part may point only to what its own package defines, and may keep no callback.
func TestNoPartKeepsAPointerToAnother(t *testing.T) {
	whole := reflect.TypeFor[Engine]()
	parts := map[reflect.Type]bool{whole: true}
	for n := range whole.NumField() {
		if part := whole.Field(n).Type; isEngines(part) && part.Kind() == reflect.Struct {
			parts[part] = true
		}
	}
	if len(parts) < 10 {
		t.Fatalf("found only %d parts", len(parts))
	}
	for part := range parts {
		if part == whole {
			continue
		}
		walk(part, map[reflect.Type]bool{}, func(kept reflect.Type) {
			if kept.Kind() == reflect.Func {
				t.Errorf("%v keeps a %v", part, kept)
			}
			if kept.Kind() != reflect.Pointer || !isEngines(kept.Elem()) {
				return
			}
			if parts[kept.Elem()] || kept.Elem().PkgPath() != part.PkgPath() {
				t.Errorf("%v keeps a %v", part, kept)
			}
		})
	}
}

func isEngines(t reflect.Type) bool {
	return strings.HasPrefix(t.PkgPath(), "swapcast/internal/engine")
}

// walk visits a type and, as far as the engine defines them, the types that it is made of.
func walk(t reflect.Type, seen map[reflect.Type]bool, visit func(reflect.Type)) {
	if seen[t] || t.PkgPath() != "" && !isEngines(t) {
		return
	}
	seen[t] = true
	visit(t)
	switch t.Kind() {
	case reflect.Struct:
		for n := range t.NumField() {
			walk(t.Field(n).Type, seen, visit)
		}
	case reflect.Pointer, reflect.Slice, reflect.Array, reflect.Map:
		walk(t.Elem(), seen, visit)
	default:
	}
}
