package api

import (
	"context"
	"errors"
	"fmt"
	"net/http/httptest"
	"testing"

	"swapcast/internal/node"
	"swapcast/internal/node/fault"
)

func TestErrorsOfTheNodeGetTheirCodes(t *testing.T) {
	const stopping = "peerd is stopping; try again once it runs"
	for _, c := range []struct {
		err        error
		status     int
		code, text string
	}{
		{fault.Errorf(node.ErrNotFound, "gone"), 404, "not_found", "gone"},
		{fault.Errorf(node.ErrLagged, "behind"), 410, "lagged", "behind"},
		{fmt.Errorf("so: %w", fault.Errorf(node.ErrNoSpace, "full")), 507, "no_space", "so: full"},
		{node.ErrStopping, 503, "unavailable", stopping},
		{context.Canceled, 503, "unavailable", stopping},
		{Errorf(Invalid, "nonsense"), 400, "invalid", "nonsense"},
		{errors.New("other"), 500, "failed", "other"},
	} {
		w := httptest.NewRecorder()
		refuse(w, c.err)
		want := fmt.Sprintf(`{"code":%q,"error":%q}`+"\n", c.code, c.text)
		if w.Code != c.status || w.Body.String() != want {
			t.Errorf("%v: got %d %s, want %d %s", c.err, w.Code, w.Body, c.status, want)
		}
	}
}
