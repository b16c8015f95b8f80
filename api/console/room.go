package console

import (
	"net/http"

	"csd/internal/problem"
	"csd/internal/session"
)

// A form is held in memory before the API's own limits can count it.
const (
	// smallForm is all that a form with no file needs, and all that a stranger may send.
	smallForm = 64 << 10
	// maxUploads is how many larger forms may be in progress.
	maxUploads = 4
)

// withRoom serves a visit, with a limit on what it may post.
func (v *visit) withRoom(serve func(*visit)) {
	limit := int64(smallForm)
	if v.r.ContentLength > smallForm || v.r.ContentLength < 0 {
		if _, err := session.Token(v.r.Context(), v.store, session.Key(v.cookie(sessionCookie))); err == nil {
			defer v.uploads.Add(-1)
			if limit = maxForm; v.uploads.Add(1) > maxUploads {
				v.err = &problem.Document{Status: http.StatusTooManyRequests, Detail: v.say("Too many files are being sent. Try again shortly.")}
				v.fail()
				return
			}
		}
	}
	v.r.Body = http.MaxBytesReader(v.w, v.r.Body, limit)
	serve(v)
}
