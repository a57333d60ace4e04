package logs

import (
	"encoding/json"
	"errors"
	"strings"
	"testing"

	"go.uber.org/zap"
)

func TestPeersCannotDriveTheTerminal(t *testing.T) {
	const hostile = "\x1b[2J\u009b\u202e\nINFO forged"
	for _, asJSON := range []bool{false, true} {
		var out strings.Builder
		log := New(&out, Options{Level: "info", JSON: asJSON})
		log.With(zap.String("with", hostile)).Info("hello", zap.String("peer", hostile), zap.Error(errors.New(hostile)))
		line := strings.TrimSuffix(out.String(), "\n")
		if strings.ContainsAny(line, "\x1b\u009b\u202e\n") || strings.Count(line, "forged") != 3 || json.Valid([]byte(line)) != asJSON {
			t.Errorf("logged %q", line)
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
