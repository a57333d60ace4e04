package store

import "strings"

// Kind says what an entry is.
type Kind uint8

// The kinds of entry. Their values are part of the manifest's format.
const (
	File Kind = iota
	Folder
	Link
)

// Top is the path of a share's first entry: the file or folder itself, whose
// name is in the [Label].
const Top = "."

// An Entry is a file, folder or symbolic link in a share.
//
// After [Top] the entries of a folder come depth first, with the names in each
// folder sorted by their bytes. That is the order of fs.WalkDir.
type Entry struct {
	Path       string // below Top, separated by slashes; any bytes but NUL
	Kind       Kind
	Executable bool   // files only; that of Top is kept in the Label
	Size       int64  // files only; Importer.Add measures it instead
	Target     string // links only: relative, and leading to a place in the share
}

// An order checks a sequence of entries. It needs only the last one, because in
// a walk a parent is always on the way to the entry before.
type order struct {
	count int
	path  string // empty for Top
	kind  Kind

	// detours are the paths that links enter only to leave them again.
	detours []string
}

// next accepts e as the following entry, or says why not.
func (o *order) next(e Entry) error {
	if e.Kind > Link {
		return invalid("%.200q is of an unknown kind", e.Path)
	}
	if o.count == 0 {
		if e.Path != Top || e.Kind == Link {
			return invalid("it must start with the file or folder %q", Top)
		}
		o.count, o.kind = 1, e.Kind
		return nil
	}
	if err := checkPath(e.Path); err != nil {
		return err
	}
	if e.Kind == Link {
		if err := o.checkLink(e.Path, e.Target); err != nil {
			return err
		}
	}

	// dir is the parent with its slash, and within the way to the last entry.
	dir := e.Path[:strings.LastIndexByte(e.Path, '/')+1]
	within := o.path
	if o.kind == Folder && o.path != "" {
		within += "/"
	}
	rest, ok := strings.CutPrefix(within, dir)
	if !ok || o.path == "" && o.kind != Folder {
		return invalid("%.200q does not follow the folder that it is in", e.Path)
	}
	if sibling, _, _ := strings.Cut(rest, "/"); e.Path[len(dir):] <= sibling {
		return invalid("%.200q is out of order, or there twice", e.Path)
	}
	o.count, o.path, o.kind = o.count+1, e.Path, e.Kind
	return nil
}

func checkPath(path string) error {
	if len(path) > maxPath || strings.Count(path, "/") >= maxDepth {
		return invalid("the path %.200q is over %d bytes long or %d folders deep", path, maxPath, maxDepth)
	}
	for name := range strings.SplitSeq(path, "/") {
		if name == "" || name == "." || name == ".." || strings.Contains(name, "\x00") {
			return invalid("%.200q is not a plain relative path", path)
		}
	}
	return nil
}
