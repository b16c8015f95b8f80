package kit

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
func (v *Visit) withRoom(serve func(*Visit)) {
	limit := int64(smallForm)
	if v.Request.ContentLength > smallForm || v.Request.ContentLength < 0 {
		if _, err := session.Token(v.Request.Context(), v.Store, session.Key(v.Cookie(SessionCookie))); err == nil {
			defer v.uploads.Add(-1)
			limit = maxForm
			if v.uploads.Add(1) > maxUploads {
				v.Err = &problem.Document{Status: http.StatusTooManyRequests, Detail: v.Say("Too many files are being sent. Try again shortly.")}
				v.Fail()
				return
			}
		}
	}
	v.Request.Body = http.MaxBytesReader(v.writer, v.Request.Body, limit)
	serve(v)
}
