package store

import "strings"

// Kind says what an entry is.
type Kind uint8

// These are the kinds of entry. Their values are part of the manifest's format.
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
	// Path is relative to Top and separated by slashes. It may hold any byte but NUL.
	Path string
	Kind Kind
	// Executable applies only to files. If Top is a file, its Label has the flag.
	Executable bool
	// Size applies only to files. Importer.Add ignores it and measures the content.
	Size int64
	// Target applies only to links. It is relative, and leads to a place in the share.
	Target string
}

// An order checks a sequence of entries. It needs only the last one, because in
// a walk a parent is always on the way to the entry before.
type order struct {
	// count is how many entries have been accepted.
	count int
	// path and kind describe the last of them. The path of Top is empty here.
	path string
	kind Kind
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
		o.count = 1
		o.kind = e.Kind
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
	if err := o.checkPlace(e.Path); err != nil {
		return err
	}
	o.count++
	o.path = e.Path
	o.kind = e.Kind
	return nil
}

// checkPlace sees that a walk could reach path right after the last entry: its
// folder is still open, and its name sorts after the last one in that folder.
func (o *order) checkPlace(path string) error {
	// The folder keeps its final slash, and is empty for an entry of Top.
	nameStart := strings.LastIndexByte(path, '/') + 1
	folder := path[:nameStart]
	name := path[nameStart:]

	// A folder is open if it is a prefix of last.
	last := o.path
	if o.kind == Folder && o.path != "" {
		last += "/"
	}
	rest, isOpen := strings.CutPrefix(last, folder)
	topIsFile := o.path == "" && o.kind != Folder
	if !isOpen || topIsFile {
		return invalid("%.200q does not follow the folder that it is in", path)
	}
	sibling, _, _ := strings.Cut(rest, "/")
	if name <= sibling {
		return invalid("%.200q is out of order, or there twice", path)
	}
	return nil
}

// checkPath sees that a path is within the limits, and only ever steps down.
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
