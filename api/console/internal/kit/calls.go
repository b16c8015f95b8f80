package kit

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"

	"csd/internal/access"
	"csd/internal/client"
	"csd/internal/store"
)

func OrZero[T any](p *T) (value T) {
	if p != nil {
		return *p
	}
	return value
}

// Stranger is a client of the API that shows no token.
func (v *Visit) Stranger() client.Client {
	return client.Client{URL: "http://csd", HTTP: &http.Client{Transport: v}}
}

// RoundTrip hands a request straight to the API's handler, as if it came from the browser's address.
func (v *Visit) RoundTrip(r *http.Request) (*http.Response, error) {
	r = r.Clone(r.Context())
	r.RemoteAddr = v.Request.RemoteAddr
	r.Header["X-Forwarded-For"] = v.Request.Header["X-Forwarded-For"]
	answer := httptest.NewRecorder()
	v.rest.ServeHTTP(answer, r)
	return answer.Result(), nil
}

// As makes the visit's calls with a token.
func (v *Visit) As(secret access.Secret) {
	v.API = client.Client{URL: "http://csd", Token: string(secret), HTTP: &http.Client{Transport: v}}
	v.Token = Get[access.Token](v, "/v1/tokens/self")
}

func Get[T any](v *Visit, path string) (answer T) {
	if v.Err == nil {
		answer, v.Err = client.Call[T](v.Request.Context(), v.API, "GET "+path, nil)
	}
	return answer
}

// First gives the start of a list.
func First[T any](v *Visit, n int, path string) []T {
	return Get[store.List[T]](v, WithQuery(path, "limit", fmt.Sprint(n))).Items
}

// Find reads a list until it comes to the item wanted.
func Find[T any](v *Visit, path string, wanted func(T) bool) (item T, found bool) {
	for after := new(""); after != nil; {
		page := Get[store.List[T]](v, WithQuery(WithQuery(path, "limit", fmt.Sprint(store.MaxLimit)), "after", *after))
		if i := slices.IndexFunc(page.Items, wanted); i >= 0 {
			return page.Items[i], true
		}
		after = page.Next
	}
	return item, false
}
