package docs

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"regexp"
	"strings"
	"testing"
)

var root = os.DirFS("..")

func read(t *testing.T, name string) string {
	t.Helper()
	b, err := fs.ReadFile(root, name)
	if err != nil {
		t.Fatal(err)
	}
	return string(b)
}

// rows numbers the packages by their row in the architecture's table.
type rows map[string]int

// of returns the listed package that dir is, or is part of.
func (r rows) of(dir string) (string, bool) {
	for ; dir != "."; dir = path.Dir(dir) {
		if _, ok := r[dir]; ok {
			return dir, true
		}
	}
	return "", false
}

func TestImportsFollowTheDocumentedOrder(t *testing.T) {
	_, table, _ := strings.Cut(read(t, "docs/architecture.md"), "| Packages | Job |")
	table, _, _ = strings.Cut(table, "\n\n")
	order := rows{}
	for n, line := range strings.Split(table, "\n")[1:] {
		for _, m := range regexp.MustCompile("`([a-z/]+)`").FindAllStringSubmatch(strings.Split(line, "|")[1], -1) {
			order[m[1]] = n
			if _, err := fs.Stat(root, m[1]); err != nil {
				t.Error(err)
			}
		}
	}
	err := fs.WalkDir(root, ".", func(name string, _ fs.DirEntry, err error) error {
		if name == "build" {
			return fs.SkipDir // The packages that are built there hold copies of the manual's folder.
		}
		if err != nil || path.Ext(name) != ".go" || strings.HasSuffix(name, "_test.go") || name == "docs/doc.go" || name == "e2e/doc.go" {
			return err
		}
		from, listed := order.of(path.Dir(name))
		if !listed {
			t.Errorf("the package of %s has no row", name)
		}
		file, err := parser.ParseFile(token.NewFileSet(), name, read(t, name), parser.ImportsOnly)
		if err != nil {
			return err
		}
		for _, spec := range file.Imports {
			dir, ours := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), "swapcast/")
			if to, _ := order.of(dir); ours && to != from && order[to] <= order[from] {
				t.Errorf("%s imports %s, which is not in a lower row", name, dir)
			}
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
}

func TestLinksLeadSomewhereAndTheReadmeListsEveryPage(t *testing.T) {
	pages, _ := fs.Glob(root, "docs/*.md")
	for _, page := range append(pages, "README.md") {
		if page != "README.md" && !strings.Contains(read(t, "README.md"), "("+page+")") {
			t.Errorf("the README does not list %s", page)
		}
		for _, m := range regexp.MustCompile(`\]\(([^):#]*)#?([^):]*)\)`).FindAllStringSubmatch(read(t, page), -1) {
			target := page
			if m[1] != "" {
				target = path.Join(path.Dir(page), m[1])
			}
			if _, err := fs.Stat(root, target); err != nil || m[2] != "" && !hasHeading(read(t, target), m[2]) {
				t.Errorf("%s: %s leads nowhere", page, m[0][1:])
			}
		}
	}
}

func hasHeading(text, anchor string) bool {
	for _, m := range regexp.MustCompile(`(?m)^#+ (.*)$`).FindAllStringSubmatch(text, -1) {
		words := regexp.MustCompile(`[^\pL\pN _-]`).ReplaceAllString(strings.ToLower(m[1]), "")
		if strings.ReplaceAll(words, " ", "-") == anchor {
			return true
		}
	}
	return false
}
