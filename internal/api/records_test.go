package api_test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"swapcast/internal/api"
	"swapcast/internal/api/apitest"
	"swapcast/internal/tree"
	"swapcast/internal/tree/treetest"
)

func sample() treetest.Tree {
	script := treetest.FileAt("d/\xff.sh", "#!/bin/sh")
	script.Executable = true
	script.Modified = time.Unix(-5, 7).UTC()
	return treetest.Folder(treetest.FolderAt("d"), script, treetest.FileAt("empty", ""), treetest.LinkAt("l", "d"))
}

func encode(content treetest.Tree, cause error) []byte {
	var b bytes.Buffer
	enc := api.NewEncoder(&b)
	_ = content.Send(enc)
	_ = enc.Finish(cause)
	return b.Bytes()
}

func decode(b []byte) (content treetest.Tree, err error) {
	err = tree.Copy(&content, api.NewDecoder(bytes.NewReader(b)))
	return content, err
}

func TestOnlyWholeContentIsASuccess(t *testing.T) {
	whole := encode(sample(), nil)
	if got, err := decode(append([]byte("?\x00\x00\x00\x03new"), whole...)); err != nil || !slices.Equal(got, sample()) {
		t.Fatalf("after a record of an unknown type: got %v, %v", got, err)
	}
	for n := range whole {
		if _, err := decode(whole[:n]); !errors.Is(err, api.Unavailable) {
			t.Fatalf("cut after %d of %d bytes: got %v", n, len(whole), err)
		}
	}
}

func TestAFileIsHeldToItsSize(t *testing.T) {
	for _, size := range []int64{0, 2, 4} {
		file := treetest.File("abc")
		file[0].Size = size
		if _, err := decode(encode(file, nil)); !errors.Is(err, api.Invalid) {
			t.Errorf("3 bytes as %d: got %v", size, err)
		}
	}
}

func TestAnErrorCanEndAFileHalfway(t *testing.T) {
	file := treetest.File("abc")
	file[0].Size = 100
	if _, err := decode(encode(file, api.Errorf(api.NoSpace, "full"))); !errors.Is(err, api.NoSpace) || err.Error() != "full" {
		t.Fatalf("got %v", err)
	}
}

func TestAnyNameSurvivesJSON(t *testing.T) {
	part := rapid.SampledFrom([]string{"\xff", "\x80", `\`, `\udc80`, `"`, "\x00", "\u009b", "\ufffd", "💀", "\xed\xb2\x80", "a<"})
	rapid.Check(t, func(t *rapid.T) {
		name := api.Name(strings.Join(rapid.SliceOf(part).Draw(t, "parts"), ""))
		text, err := json.Marshal(name)
		var got api.Name
		if err := errors.Join(err, json.Unmarshal(text, &got)); err != nil || got != name {
			t.Fatalf("%q came back from %s as %q, %v", name, text, got, err)
		}
	})
	var got api.Name
	if err := json.Unmarshal([]byte(`"\ud83d\udc80\udc80"`), &got); err != nil || got != "💀\x80" {
		t.Fatalf("a surrogate pair, then a stray byte: got %q, %v", got, err)
	}
}

func FuzzRecords(f *testing.F) {
	f.Add(encode(sample(), nil))
	f.Add(encode(treetest.File("x"), errors.New("failed")))
	f.Add([]byte("E\xff\xff\xff\xff"))
	f.Fuzz(func(t *testing.T, b []byte) {
		content, err := decode(b)
		if err != nil {
			return
		}
		for _, item := range content {
			if item.Size != int64(len(item.Data)) {
				t.Fatalf("accepted %v", item)
			}
		}
		if again, err := decode(encode(content, nil)); err != nil || !slices.Equal(again, content) {
			t.Fatalf("%v came back as %v, %v", content, again, err)
		}
	})
}

func FuzzRequest(f *testing.F) {
	id := apitest.IDOf(sample()).String()
	f.Add("POST", "/v1/shares?name=x", encode(sample(), nil))
	f.Add("POST", "/v1/shares?name=..", []byte{})
	f.Add("POST", "/v1/wishes", []byte(`{"wishes":[{"id":"`+id+`","name":"\udcff"}]}`))
	f.Add("POST", "/v1/wishes", []byte(`{"wishes":[{"id":7}]}`))
	f.Add("POST", "/v1/streams?name=s", []byte("D\x00\x00\x00\x01xZ\x00\x00\x00\x00"))
	f.Add("POST", "/v1/shares/"+id+"/absorb", []byte("D"))
	f.Add("DELETE", "/v1/shares/zz", []byte{})
	f.Add("GET", "/v2/status", []byte{})
	f.Fuzz(func(t *testing.T, method, target string, body []byte) {
		ctx, cancel := context.WithCancel(t.Context())
		cancel() // This keeps every request from waiting.
		req, err := http.NewRequestWithContext(ctx, method, "http://peerd"+target, bytes.NewReader(body))
		if err != nil {
			return
		}
		w := httptest.NewRecorder()
		api.NewHandler(apitest.New(api.Status{})).ServeHTTP(w, req)
		var refusal struct{ Code, Error string }
		if w.Code >= 400 && (json.Unmarshal(w.Body.Bytes(), &refusal) != nil || refusal.Code == "" || refusal.Error == "") {
			t.Fatalf("status %d without an explanation: %q", w.Code, w.Body)
		}
	})
}
