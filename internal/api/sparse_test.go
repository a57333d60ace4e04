package api_test

import (
	"bytes"
	"context"
	"errors"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"swapcast/internal/api"
	"swapcast/internal/api/apitest"
	"swapcast/internal/tree"
	"swapcast/internal/tree/treetest"
)

const (
	holeSize  = 1 << 20
	denseSize = 4
)

var image = treetest.Folder(treetest.FileAt("a", strings.Repeat("\x00", holeSize)), treetest.FileAt("b", "data"))

// An imageBackend exports image, whatever is asked for.
type imageBackend struct{ api.Backend }

func (imageBackend) Export(_ context.Context, _ api.ID, dst tree.Sink, _ api.Place) error {
	if planner, ok := dst.(tree.Planner); ok {
		planner.Expect(denseSize)
	}
	return image.Send(dst)
}

type planningSink struct {
	treetest.Tree
	dense int64
}

func (s *planningSink) Expect(dense int64) { s.dense = dense }

func TestHolesAndRoomReachTheClient(t *testing.T) {
	var got planningSink
	must(t, apitest.Serve(t, imageBackend{}).Client.Export(t.Context(), api.ID{1}, &got))
	if !slices.Equal(got.Tree, image) || got.dense != denseSize {
		t.Errorf("got %.50v, of which %d bytes are dense", got.Tree, got.dense)
	}
}

func TestOnlyAClientThatAsksGetsHoleAndRoomRecords(t *testing.T) {
	answer := func(query string) []byte {
		w := httptest.NewRecorder()
		path := "/v1/shares/" + api.ID{1}.String() + "/content" + query
		api.NewHandler(imageBackend{}).ServeHTTP(w, httptest.NewRequest(http.MethodGet, path, nil))
		return w.Body.Bytes()
	}
	if !bytes.Equal(answer(""), encode(image, nil)) {
		t.Error("the plain answer has other records")
	}
	if size := len(answer("?sparse=true")); size > 200 {
		t.Errorf("the sparse answer has %d bytes", size)
	}
}

func TestAHoleIsHeldToItsFile(t *testing.T) {
	whole := encode(treetest.File("abc"), nil)
	for _, hole := range []string{
		"H\x00\x00\x00\x08\x00\x00\x00\x00\x00\x00\x00\x04",
		"H\x00\x00\x00\x08\xff\x00\x00\x00\x00\x00\x00\x03",
		"H\x00\x00\x00\x01\x03",
	} {
		records := bytes.Replace(whole, []byte("D\x00\x00\x00\x03abc"), []byte(hole), 1)
		if _, err := decode(records); !errors.Is(err, api.Invalid) {
			t.Errorf("%q: got %v", hole, err)
		}
	}
}
