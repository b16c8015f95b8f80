package kit

import "net/http"

// UploadPicture sends one picture, as it is, to a route.
func (v *Visit) UploadPicture(route string, hint Phrase, back string) {
	s := v.newSheet(back)
	s.Multipart = true
	s.Controls = []control{{Kind: fileControl, Name: "file", Label: v.Say("File"), Hint: v.Say(hint), Required: true}}
	v.Add("", Panel{Form: s})
	if !v.Posted() {
		return
	}
	_, content := v.uploaded()
	if len(content) == 0 {
		v.Status, s.Controls[0].Error = http.StatusUnprocessableEntity, v.Say("Choose a file that is not empty.")
		return
	}
	v.submit(route, http.DetectContentType(content), content, nil)
	if v.Err != nil {
		s.refused(v)
		return
	}
	v.Done("The file is stored.", s.Back)
}
