package console

import (
	"bytes"
	"cmp"
	"net/http"

	"csd/internal/client"
)

// download passes a file of the API on to the browser as it is written, so a long statement is never held whole.
func (v *visit) download(path string) {
	var request *http.Request
	if request, v.err = http.NewRequestWithContext(v.r.Context(), http.MethodGet, v.api.URL+path, nil); v.err != nil {
		return
	}
	request.Header.Set("Authorization", "Bearer "+v.api.Token)
	request.Header.Set("Accept-Language", v.code)
	file := &attachment{browser: v.w, header: http.Header{}}
	v.call(file, request)
	v.err = client.Answer{Status: file.status, Body: file.refusal.Bytes()}.Err()
	v.answered = true
}

// attachment sends a success to the browser, and keeps a refusal for the page to explain.
type attachment struct {
	browser http.ResponseWriter
	header  http.Header
	status  int
	refusal bytes.Buffer
}

func (a *attachment) Header() http.Header { return a.header }

func (a *attachment) WriteHeader(status int) {
	if a.status = status; status == http.StatusOK {
		a.browser.Header().Set("Content-Type", a.header.Get("Content-Type"))
		a.browser.Header().Set("Content-Disposition", cmp.Or(a.header.Get("Content-Disposition"), "attachment"))
	}
}

func (a *attachment) Write(p []byte) (int, error) {
	if a.status == 0 {
		a.WriteHeader(http.StatusOK)
	}
	if a.status != http.StatusOK {
		return a.refusal.Write(p)
	}
	return a.browser.Write(p)
}
