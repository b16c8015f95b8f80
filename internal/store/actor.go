package store

import (
	"slices"

	"github.com/google/uuid"
)

// Role is what a token may do.
type Role string

// The roles.
const (
	Operator    Role = "operator"
	Member      Role = "member"
	Exchange    Role = "exchange"
	CentralBank Role = "central_bank"
	Regulator   Role = "regulator"
)

// MemberID is the key of a member.
type MemberID int32

// The institutions are members by right, each behind one role.
const (
	DepositoryID MemberID = iota + 1
	CentralBankID
	ExchangeID
	RegulatorID
)

// Actor is who makes a request.
type Actor struct {
	Role   Role
	Member MemberID
	// Token is the id of the token shown. The depository's own work has none.
	Token uuid.UUID
	// Person is who signed in, if the token is a session.
	Person uuid.UUID
	Duty   Duty
	// HasThreshold says that the actor's member requires a second person above some amount.
	HasThreshold bool
}

// Duty is how much of its role a person or a token may use.
type Duty string

// The duties. Each includes those before it.
const (
	Viewer        Duty = "viewer"        // reads
	Maker         Duty = "maker"         // writes
	Checker       Duty = "checker"       // approves what another asks
	Administrator Duty = "administrator" // manages people and tokens
)

// Duties lists the duties, from the least.
var Duties = []Duty{Viewer, Maker, Checker, Administrator}

// Includes reports whether a duty allows all that another does.
func (d Duty) Includes(other Duty) bool {
	return slices.Index(Duties, d) >= slices.Index(Duties, other)
}

// ReadOnly reports whether the actor may not write.
func (a Actor) ReadOnly() bool { return a.Duty == Viewer }

// System is the depository acting by itself: at start, by the timetable, or from the command line.
var System = Actor{Role: Operator, Member: DepositoryID, Duty: Administrator}

// Oversees reports whether the actor may read every member's affairs.
func (a Actor) Oversees() bool { return a.Role == Operator || a.Role == Regulator }

// Scope gives the only member whose affairs the actor may read, or 0 for all. Queries use it as
// `$1 IN (0, member_id)`.
func (a Actor) Scope() MemberID {
	if a.Oversees() {
		return 0
	}
	return a.Member
}
