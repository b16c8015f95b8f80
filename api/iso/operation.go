package iso

// Operation is the kind of business behind a settlement.
type Operation string

// The operations. Members cannot instruct the last three.
const (
	Sale              Operation = "sale"
	Placement         Operation = "placement"
	Subscription      Operation = "subscription"
	Redemption        Operation = "redemption"
	Repo              Operation = "repo"
	Loan              Operation = "loan"
	Redelivery        Operation = "redelivery"
	MonetaryPolicy    Operation = "monetary_policy"
	IntradayLiquidity Operation = "intraday_liquidity"
	Transfer          Operation = "transfer"
	CorporateAction   Operation = "corporate_action"
	Claim             Operation = "claim"
	Reversal          Operation = "reversal"
)

// These codes are proprietary: neither standard has one for a re-delivery, or for an order that undoes another.
const (
	redeliveryCode = "RDLV"
	reversalCode   = "RVSL"
)

func (o Operation) proprietary() bool { return o == Redelivery || o == Reversal }

// operationCodes gives the code of the party that delivers, then of the one that receives.
// In a temporary transfer, that is at the opening leg.
var operationCodes = map[Operation][2]string{
	Sale:              {"TRAD", "TRAD"},
	Placement:         {"PLAC", "PLAC"},
	Subscription:      {"SUBS", "SUBS"},
	Redemption:        {"REDM", "REDM"},
	Repo:              {"REPU", "RVPO"},
	Loan:              {"SECL", "SECB"},
	Redelivery:        {redeliveryCode, redeliveryCode},
	MonetaryPolicy:    {"CNCB", "CNCB"},
	IntradayLiquidity: {"AUTO", "AUTO"},
	Transfer:          {"OWNE", "OWNE"},
	CorporateAction:   {"CORP", "CORP"},
	Claim:             {"CLAI", "CLAI"},
	Reversal:          {reversalCode, reversalCode},
}

// instructable gives the operation for each code that a member may send.
var instructable = map[string]Operation{
	"TRAD": Sale,
	"PLAC": Placement, "ISSU": Placement, "SYND": Placement, "NSYN": Placement,
	"SUBS": Subscription,
	"REDM": Redemption,
	"REPU": Repo, "RVPO": Repo,
	"SECL": Loan, "SECB": Loan,
	redeliveryCode: Redelivery,
	"CNCB":         MonetaryPolicy,
	"AUTO":         IntradayLiquidity,
	"OWNE":         Transfer, "OWNI": Transfer, "PORT": Transfer,
}

// code gives the operation's code for one side. A return leg keeps the code of the opening leg.
func (o Operation) code(d Direction, returnLeg bool) string {
	codes, known := operationCodes[o]
	if !known {
		codes = operationCodes[Sale]
	}
	if (d == Deliver) != returnLeg {
		return codes[0]
	}
	return codes[1]
}
