package e2e

import (
	"go/ast"
	"go/constant"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/dustin/go-humanize"
)

// limits has, for each row of each page's table, the constants that it states.
var limits = map[string]map[string]string{
	"security.md": {
		"Peers":                                         "internal/engine/path.MaxPeers",
		"Shares of one node":                            "internal/engine/inventory.MaxShares",
		"Listings of all peers together":                "internal/engine/inventory.MaxListings",
		"Names in those listings":                       "internal/engine/inventory.MaxNames",
		"Name of a node or share":                       "wire.MaxName",
		"Partial chunks":                                "internal/engine/inventory.MaxPartials",
		"Failed chunks kept to find a liar":             "internal/node/payload.maxFailures",
		"Wishes remembered of a peer":                   "internal/engine/inventory.maxWished",
		"Chunks whose broadcasts are remembered":        "internal/engine/schedule.maxRecords",
		"Pulls waiting to be served":                    "internal/engine/delivery.maxServing",
		"Searches that read old files at once":          "internal/node/library.maxReaders internal/node/library.maxReaders",
		"Chunks whose symbols one search seeks at once": "internal/node/library.maxSought",
		"Streams on one node":                           "internal/node/live.maxStreams",
		"Times of a folder":                             "internal/node/library.maxTimes",
		"Names that an inbox fetches at once":           "internal/node/inbox.maxJobs",
		"Senders with a replay window":                  "wire.maxSenders",
		"Senders with only that counter":                "wire.maxRetired",
		"Hosts noted as having another key or subnet":   "internal/node/driver.maxStrangers",
		"Links of a node":                               "internal/link.maxInterfaces",
		"IPv4 subnets of a link":                        "internal/link.maxSubnets",
		"Addresses of one peer":                         "internal/engine/path.maxAddresses",
		"Introductions in one Hello":                    "wire.MaxIntroductions",
		"Suggested addresses that have not answered":    "internal/engine/announce.MaxContacts",
		"Entries in `peers`":                            "internal/config.maxPeers",
		"Addresses of one name in `peers`":              "internal/node/driver.maxAnswers",
		"Control request in JSON":                       "internal/api.maxRequest",
		"Control record other than data":                "internal/api.maxRecord",
		"Connections to `metrics`":                      "internal/api/metrics.maxConnections",
		"Settings, scenario or key file":                "internal/config/setting.MaxFile",
		"Field of a log line":                           "internal/daemon/logs.maxField",
		"Log lines of one message in ten seconds":       "internal/daemon/logs.budget",
		"The same at `log_level = \"debug\"`":           "internal/daemon/logs.debugBudget",
	},
	"store.md": {
		"Size of a share":            "store.maxSize",
		"Entries in a share":         "store.maxEntries",
		"Distinct pieces in a share": "store.maxPieces",
		"Manifest":                   "store.maxManifest",
		"Path, link target":          "store.maxPath",
		"Depth of a path":            "store.maxDepth",
		"`..` after a name, over all of a share's link targets": "store.maxDetours",
		"Shares and wishes in a store":                          "store.maxShares",
		"Name, note":                                            "store.maxName store.maxNote",
	},
}

func TestDocumentedLimitsAreTheConstants(t *testing.T) {
	rows, numbers := regexp.MustCompile(`(?m)^\| (.*?) \| (\d.*?) \|`), regexp.MustCompile(`\d[\d,]*( [KMGT]iB)?`)
	for page, constants := range limits {
		text, err := os.ReadFile(filepath.Join("..", "docs", page))
		if err != nil {
			t.Fatal(err)
		}
		_, section, _ := strings.Cut(string(text), "\n## Limits")
		section, _, _ = strings.Cut(section, "\n## ")
		table := rows.FindAllStringSubmatch(section, -1)
		if len(table) != len(constants) {
			t.Errorf("%s has %d limits, and this test knows %d", page, len(table), len(constants))
		}
		for _, row := range table {
			var stated, actual []string
			for _, number := range numbers.FindAllString(row[2], -1) {
				n, _ := humanize.ParseBytes(number)
				stated = append(stated, strconv.FormatUint(n, 10))
			}
			for name := range strings.FieldsSeq(constants[row[1]]) {
				actual = append(actual, valueOf(t, name).ExactString())
			}
			if strings.Join(stated, " ") != strings.Join(actual, " ") {
				t.Errorf("%s: %q is %v, and in the code %v", page, row[1], stated, actual)
			}
		}
	}
}

// valueOf evaluates a constant such as "wire.maxSenders" from its source, which
// need not export it.
func valueOf(t *testing.T, qualified string) constant.Value {
	dir, name, _ := strings.Cut(qualified, ".")
	paths, _ := filepath.Glob(filepath.Join("..", dir, "*.go"))
	positions := token.NewFileSet()
	for _, path := range paths {
		source, err := os.ReadFile(path)
		if err != nil || strings.HasSuffix(path, "_test.go") || !strings.Contains(string(source), name) {
			continue
		}
		file, err := parser.ParseFile(positions, path, source, 0)
		if err != nil {
			t.Fatal(err)
		}
		// One file has errors without its package, but plain constants still get their values.
		lenient := types.Config{IgnoreFuncBodies: true, Error: func(error) {}}
		pkg, _ := lenient.Check(dir, positions, []*ast.File{file}, nil)
		if c, ok := pkg.Scope().Lookup(name).(*types.Const); ok {
			return c.Val()
		}
	}
	t.Fatalf("there is no constant %s", qualified)
	return nil
}
