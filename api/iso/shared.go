package iso

// Decode gives a message's text in UTF-8, whatever its encoding, for the readers of other families of messages.
func Decode(data []byte) (string, error) { return decode(data) }

// SoundBIC gives the party's BIC if a message can carry it, and otherwise "".
func (p Party) SoundBIC() string { return p.bic() }

// Addressed gives a message that was written elsewhere the address that its application header needs.
func (o Output) Addressed(a Address) Output {
	o.address = a
	return o
}
