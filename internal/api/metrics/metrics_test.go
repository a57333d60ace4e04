package metrics

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	"swapcast/internal/api"
)

func get(s api.Status, err error) (status int, body string) {
	w := httptest.NewRecorder()
	handler := newHandler(func(context.Context) (api.Status, error) { return s, err })
	handler.ServeHTTP(w, httptest.NewRequest(http.MethodGet, "/metrics", nil))
	return w.Code, w.Body.String()
}

func sample() api.Status {
	return api.Status{
		SentBytes: 7, Rounds: api.Rounds{Responded: 2},
		Channel:  api.Channel{Delivery: "unicast", Figures: api.Figures{BroadcastRate: 8000}},
		Peers:    []api.Peer{{Name: "h1", Address: "10.77.0.2", Loss: 0.25}},
		Shares:   []api.Share{{Name: "a", Size: 10, Have: 4}},
		Strategy: api.Strategy{Lambda: map[api.ID]float64{{}: 0.5}},
	}
}

func TestSeriesFollowTheStatus(t *testing.T) {
	_, body := get(sample(), nil)
	for _, want := range []string{
		"swapcast_sent_bytes_total 7",
		`swapcast_rounds_total{part="responded"} 2`,
		`swapcast_channel_bytes_per_second{delivery="broadcast"} 1000`,
		`swapcast_delivery{delivery="broadcast"} 0`,
		`swapcast_delivery{delivery="unicast"} 1`,
		`swapcast_peer_loss_ratio{address="10.77.0.2",peer="h1"} 0.25`,
		"swapcast_missing_bytes 6",
		`swapcast_share_lambda{id="` + api.ID{}.String() + `",share="a"} 0.5`,
	} {
		if !strings.Contains(body, "\n"+want+"\n") {
			t.Errorf("no line %s", want)
		}
	}
	if status, _ := get(api.Status{}, errors.New("stopping")); status != http.StatusInternalServerError {
		t.Errorf("a scrape without a status got %d", status)
	}
}

func TestPeersCanNeitherForgeNorMultiplySeries(t *testing.T) {
	hostile := "\"} 1\nforged 1\n\\\x1b[2J\xff" + strings.Repeat("é", 200)
	var s api.Status
	for i := range 1000 {
		// In pairs that cannot be told apart.
		s.Peers = append(s.Peers, api.Peer{Name: fmt.Sprint(i/2, hostile, i), Address: "10.77.0.2"})
		s.Shares = append(s.Shares, api.Share{ID: api.ID{byte(i), byte(i >> 8)}, Name: api.Name(hostile), Complete: i < 999, Have: int64(i)})
	}
	status, body := get(s, nil)
	drives := func(r rune) bool { return r != '\n' && unicode.IsControl(r) }
	if status != http.StatusOK || strings.Contains(body, "\nforged") || !utf8.ValidString(body) || strings.ContainsFunc(body, drives) {
		t.Fatalf("status %d:\n%s", status, body)
	}
	if n := strings.Count(body, "\nswapcast_"); n > 3*(maxPeers+maxShares)+30 || strings.Contains(body, strings.Repeat("é", maxLabel)) {
		t.Errorf("%d series in %d bytes", n, len(body))
	}
	if !strings.Contains(body, "\nswapcast_peers 1000\n") || !regexp.MustCompile(`share_have_bytes.* 999\n`).MatchString(body) {
		t.Error("the count of peers, or the one share that is on its way, is missing")
	}
}

func TestSeriesAreDocumented(t *testing.T) {
	page, err := os.ReadFile("../../../docs/monitoring.md")
	if err != nil {
		t.Fatal(err)
	}
	_, body := get(sample(), nil)
	names := func(text string) []string {
		found := regexp.MustCompile(`swapcast_\w+`).FindAllString(text, -1)
		slices.Sort(found)
		return slices.Compact(found)
	}
	documented := names(string(page))
	served := names(body)
	if !slices.Equal(documented, served) {
		t.Errorf("documented %v, served %v", documented, served)
	}
}
