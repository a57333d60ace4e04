package logs

import (
	"bytes"
	"encoding/json"
	"errors"
	"strings"
	"testing"

	"go.uber.org/zap"

	"swapcast/internal/cli/display"
	"swapcast/wire"
)

func TestPeersCannotDriveTheTerminal(t *testing.T) {
	const hostile = "\x1b[2J\u009b\u202e\nINFO forged"
	for _, asJSON := range []bool{false, true} {
		var out strings.Builder
		log := New(&out, Options{Level: "info", JSON: asJSON})
		log.With(zap.String("with", hostile)).Info("hello", zap.String("peer", hostile), zap.Error(errors.New(hostile)),
			zap.Stringer("stringer", bytes.NewBufferString(hostile)), zap.Strings("list", []string{hostile}),
			zap.Any("any", struct{ S string }{hostile}))
		line := strings.TrimSuffix(out.String(), "\n")
		if strings.ContainsAny(line, "\x1b\u009b\u202e\n") || strings.Count(line, "forged") != 6 || json.Valid([]byte(line)) != asJSON {
			t.Errorf("logged %q", line)
		}
	}
}

func TestLongFieldsKeepTheirEnds(t *testing.T) {
	for _, filler := range []string{"a", "語", "\x01", "\xff"} {
		var out strings.Builder
		name := strings.Repeat(filler, wire.MaxName/len(filler))
		New(&out, Options{JSON: true}).Warn("failed", zap.String("name", name),
			zap.Error(errors.New("open "+strings.Repeat(filler, 100_000)+": disk full")))
		var line struct{ Name, Error string }
		if err := json.Unmarshal([]byte(out.String()), &line); err != nil || line.Name != display.Safe(name) {
			t.Errorf("the name became %q, %v", line.Name, err)
		}
		if e := line.Error; len(e) > maxField || !strings.HasPrefix(e, "open ") ||
			!strings.HasSuffix(e, ": disk full") || strings.Contains(e, "\ufffd") {
			t.Errorf("the error became %d bytes: %.2000q", len(e), e)
		}
	}
}

func TestOneMessageCannotFloodOrSilenceOthers(t *testing.T) {
	var out strings.Builder
	log := New(&out, Options{Level: "info"})
	for range 10 * budget {
		log.Info("peer joined")
		log.Debug("round")
	}
	log.Info("fetched")
	if lines := strings.Count(out.String(), "\n"); lines != budget+1 || !strings.Contains(out.String(), "fetched") {
		t.Errorf("logged %d lines", lines)
	}
}
