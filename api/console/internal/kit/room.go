package kit

import (
	"context"
	"net/http"
	"time"

	"csd/internal/access"
	"csd/internal/problem"
	"csd/internal/session"
	"csd/internal/store"
)

// A form is held in memory before the API's own limits can count it.
const (
	// smallForm is all that a form with no file needs, and all that a stranger may send.
	smallForm = 64 << 10
	// maxUploads is how many larger forms may be in progress, and uploadWait how long another waits for its turn.
	maxUploads = 4
	uploadWait = time.Second
)

// withRoom serves a visit, with a limit on what it may post.
func (v *Visit) withRoom(serve func(*Visit)) {
	limit := int64(smallForm)
	if member, known := v.uploader(); known {
		waiting, stop := context.WithTimeout(v.Request.Context(), uploadWait)
		defer stop()
		leave, err := v.uploads.Take(waiting, member)
		if err != nil {
			v.Err = &problem.Document{Status: http.StatusTooManyRequests, Detail: v.Say("Too many files are being sent. Try again shortly.")}
			v.Fail()
			return
		}
		defer leave()
		limit = maxForm
	}
	v.Request.Body = http.MaxBytesReader(v.writer, v.Request.Body, limit)
	serve(v)
}

// uploader gives the member that is posting a large form, if one is.
func (v *Visit) uploader() (member store.MemberID, known bool) {
	if v.Request.ContentLength >= 0 && v.Request.ContentLength <= smallForm {
		return 0, false
	}
	ctx := v.Request.Context()
	token, err := session.Token(ctx, v.Store, session.Key(v.Cookie(SessionCookie)))
	if err != nil {
		return 0, false
	}
	actor, err := access.Authenticate(ctx, v.Store, token)
	return actor.Member, err == nil
}
