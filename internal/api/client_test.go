package api_test

import (
	"context"
	"errors"
	"io"
	"os"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"go.uber.org/goleak"

	"swapcast/internal/api"
	"swapcast/internal/api/apitest"
	"swapcast/internal/tree"
	"swapcast/internal/tree/treetest"
	"swapcast/store"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func start(t *testing.T) (*apitest.Backend, *apitest.Daemon) {
	b := apitest.New(api.Status{})
	return b, apitest.Serve(t, b)
}

func TestImportExportRemove(t *testing.T) {
	_, d := start(t)
	const name = "a b&c=\xff"
	share, err := d.Client.Import(t.Context(), name, sample().Send)
	must(t, err)
	var got treetest.Tree
	must(t, d.Client.Export(t.Context(), share.ID, &got))
	if share.Name != name || !slices.Equal(got, sample()) {
		t.Fatalf("got %q holding %v", share.Name, got)
	}
	must(t, d.Client.Remove(t.Context(), share.ID))
	for _, err := range []error{d.Client.Remove(t.Context(), share.ID), d.Client.Export(t.Context(), share.ID, &got)} {
		if !errors.Is(err, api.NotFound) {
			t.Errorf("after removal: got %v", err)
		}
	}
}

func TestAFailedImportKeepsNothing(t *testing.T) {
	_, d := start(t)
	_, err := d.Client.Import(t.Context(), "x", func(dst tree.Sink) error {
		return errors.Join(sample().Send(dst), tree.ErrChanged)
	})
	if !errors.Is(err, tree.ErrChanged) {
		t.Fatalf("got %v", err)
	}
	catalog, err := d.Client.Offers(t.Context(), "")
	if err != nil || len(catalog.Offers) > 0 {
		t.Fatalf("on offer: %v, %v", catalog, err)
	}
}

type fullBackend struct{ api.Backend }

func (fullBackend) Import(context.Context, string, tree.Source, api.Origin) (api.Share, error) {
	return api.Share{}, api.Errorf(api.NoSpace, "the store is full")
}

func TestARefusalReachesAClientThatIsStillSending(t *testing.T) {
	d := apitest.Serve(t, fullBackend{})
	for range 20 {
		_, err := d.Client.Import(t.Context(), "x", func(dst tree.Sink) error {
			err := dst.Begin(tree.Entry{Entry: store.Entry{Path: tree.Top, Size: 1 << 50}})
			for block := make([]byte, 1<<16); err == nil; {
				_, err = dst.Write(block)
			}
			return err
		})
		if !errors.Is(err, api.NoSpace) {
			t.Fatalf("got %v", err)
		}
	}
}

func TestBadWishesAreRefused(t *testing.T) {
	b, d := start(t)
	for _, wishes := range [][]api.Wish{{{}}, slices.Repeat([]api.Wish{{ID: api.ID{1}}}, 70_000)} {
		if err := d.Client.Wish(t.Context(), wishes...); !errors.Is(err, api.Invalid) || len(b.Calls()) > 0 {
			t.Errorf("%d wishes: got %v", len(wishes), err)
		}
	}
}

func TestOffersWaitsForAChange(t *testing.T) {
	b, d := start(t)
	before, err := d.Client.Offers(t.Context(), "")
	must(t, err)
	go b.Offer("x", sample())
	if after, err := d.Client.Offers(t.Context(), before.Revision); err != nil || len(after.Offers) != 1 {
		t.Fatalf("got %v, %v", after, err)
	}
}

func TestAStreamIsLiveAndEndsWithItsDaemonOrPublisher(t *testing.T) {
	broken := errors.New("the source broke")
	for want, end := range map[error]func(*apitest.Daemon, *io.PipeWriter){
		nil:             func(_ *apitest.Daemon, w *io.PipeWriter) { _ = w.Close() },
		api.Failed:      func(_ *apitest.Daemon, w *io.PipeWriter) { _ = w.CloseWithError(broken) },
		api.Unavailable: func(d *apitest.Daemon, _ *io.PipeWriter) { d.Stop() },
	} {
		_, d := start(t)
		source, in := io.Pipe()
		out, sink := io.Pipe()
		ids := make(chan api.ID)
		ended := make(chan error)
		go func() { ended <- d.Client.Publish(t.Context(), "s", source, func(s api.Share) { ids <- s.ID }) }()
		id := <-ids // The ID comes before any byte.
		go func() { ended <- d.Client.Play(t.Context(), id, sink) }()
		for _, b := range []byte("live") {
			_, _ = in.Write([]byte{b})
			got := make([]byte, 2)
			if n, _ := out.Read(got); n != 1 || got[0] != b {
				t.Fatalf("sent %q, heard %q", b, got[:n])
			}
		}
		end(d, in)
		for range 2 {
			if err := <-ended; !errors.Is(err, want) {
				t.Errorf("got %v, want %v", err, want)
			}
		}
		_ = in.Close()
	}
}

func TestTheAPIIsDocumented(t *testing.T) {
	text, err := os.ReadFile("../../docs/control-api.md")
	must(t, err)
	page := string(text)
	documented := regexp.MustCompile("(?m)^\\| `([A-Z]+ /[^`?]*)").FindAllStringSubmatch(page, -1)
	for _, m := range documented {
		if api.Routes[m[1]] == nil {
			t.Errorf("%s is documented but not served", m[1])
		}
	}
	if len(documented) != len(api.Routes) {
		t.Errorf("%d routes are documented and %d served", len(documented), len(api.Routes))
	}
	var check func(reflect.Type)
	check = func(typ reflect.Type) {
		if typ.Kind() == reflect.Slice {
			typ = typ.Elem()
		}
		if typ.Kind() != reflect.Struct || !strings.HasPrefix(typ.PkgPath(), "swapcast/") {
			return
		}
		for field := range typ.Fields() {
			if name, _, _ := strings.Cut(field.Tag.Get("json"), ","); !field.Anonymous && name != "-" && !strings.Contains(page, "`"+name+"`") {
				t.Errorf("%s of %s is not documented", name, typ.Name())
			}
			check(field.Type)
		}
	}
	for _, v := range []any{api.Survey{}, api.Catalog{}, api.Wish{}, api.Verification{}} {
		check(reflect.TypeOf(v))
	}
}
