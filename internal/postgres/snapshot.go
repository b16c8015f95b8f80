package postgres

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Snapshot says which transactions had ended at some moment.
type Snapshot struct {
	// All before next had ended, except those running. None from next on had.
	next    uint64
	running []uint64
	// added is one more that counts as ended.
	added uint64
}

// Scan reads the text of a pg_snapshot, such as "10:20:10,14".
func (s *Snapshot) Scan(value any) error {
	text, _ := value.(string)
	var numbers []uint64
	for field := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == ':' || r == ',' }) {
		number, err := strconv.ParseUint(field, 10, 64)
		if err != nil {
			return err
		}
		numbers = append(numbers, number)
	}
	if len(numbers) < 2 {
		return fmt.Errorf("%q is not a snapshot", text)
	}
	*s = Snapshot{next: numbers[1], running: numbers[2:]}
	return nil
}

// Add counts as ended the transaction that took the snapshot.
func (s *Snapshot) Add(own uint64) { s.added = own }

func (s *Snapshot) ended(id uint64) bool {
	return id == s.added || id < s.next && !slices.Contains(s.running, id)
}

// Covers reports whether every transaction that had ended for the other has ended for this one.
func (s *Snapshot) Covers(other Snapshot) bool {
	for id := s.next; id < other.next; id++ {
		if other.ended(id) && !s.ended(id) {
			return false
		}
	}
	return !slices.ContainsFunc(s.running, other.ended)
}
