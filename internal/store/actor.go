package store

import "github.com/google/uuid"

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
}

// System is the depository acting by itself: at start, by the timetable, or from the command line.
var System = Actor{Role: Operator, Member: DepositoryID}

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
