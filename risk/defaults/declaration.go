package defaults

import (
	"context"
	"fmt"
	"slices"

	"csd/accounts"
	"csd/internal/message"
	"csd/internal/problem"
	"csd/internal/store"
	"csd/matching"
	"csd/risk/fund"
	"csd/settlement"
)

// Powers are the operator's own, each with all that follows it in the other subsystems.
type Powers struct {
	Decide            func(context.Context, *store.Tx, accounts.Decision) (accounts.Member, error)
	TransferPortfolio func(context.Context, *store.Tx, accounts.PortfolioRequest) (accounts.PortfolioTransfer, error)
	CloseOut          func(context.Context, *store.Tx, matching.CloseOutRequest) (matching.TemporaryTransfer, error)
	Cancelled         settlement.FollowUp
}

// Declaration declares a member in default.
type Declaration struct {
	Reference store.Reference `json:"reference"`
	Member    accounts.Code   `json:"member"`
	Receiver  accounts.Code   `json:"receiver,omitzero" doc:"The member that takes the clients' portfolio. Required if there is one."`
	Reason    string          `json:"reason"`
}

// Report is what the declaration found, and what it did.
type Report struct {
	Preview
	Portfolios []accounts.PortfolioTransfer `json:"portfolios" doc:"One for each category of client that moved."`
}

const maxReason = 500

// Declare strikes a member off, moves its clients, freezes the rest, closes out its business and meets the losses.
// It does all of that or none.
func Declare(ctx context.Context, tx *store.Tx, d Declaration, powers Powers) (Default, error) {
	if err := tx.Alone(); err != nil {
		return Default{}, err
	}
	return store.Once(ctx, tx, "default", d.Reference, d, func() (Default, error) {
		m, err := d.check(ctx, tx)
		if err != nil {
			return Default{}, err
		}
		found, err := preview(ctx, tx, m)
		if err != nil {
			return Default{}, err
		}
		key, _, err := store.One[int64](ctx, tx, "SELECT nextval('defaults_id_seq')")
		if err != nil {
			return Default{}, err
		}
		p := procedure{Declaration: d, key: key, member: m, powers: powers, report: Report{Preview: found}}
		return p.run(ctx, tx)
	})
}

func (d Declaration) check(ctx context.Context, tx *store.Tx) (*accounts.Member, error) {
	dir, err := accounts.Lookup(ctx, tx, []accounts.Code{d.Member, d.Receiver}, nil)
	if err != nil {
		return nil, err
	}
	var f problem.Fields
	m := dir.Member(&f, "member", d.Member)
	if m != nil && m.Kind == accounts.Institution {
		f.Add("member", d.Member, "member.unknown")
	}
	if d.Receiver != "" {
		checkCustodian(&f, dir, "receiver", d.Receiver, d.Member)
	}
	f.Text("reason", d.Reason, maxReason)
	if f.Count() > 0 {
		return nil, f.Err()
	}
	return m, CheckNotInDefault(ctx, tx, m.Code)
}

// checkCustodian gives an active member that can take securities from the defaulter.
func checkCustodian(f *problem.Fields, dir *accounts.Directory, field string, code, defaulter accounts.Code) *accounts.Member {
	m := dir.Active(f, field, code)
	if m != nil && (code == defaulter || m.Kind == accounts.Issuer || m.Kind == accounts.Institution) {
		f.Add(field, code, "member.not_another_custodian")
	}
	return m
}

// procedure is a declaration that is being carried out.
type procedure struct {
	Declaration
	key    int64
	member *accounts.Member
	powers Powers
	report Report
}

// reference is the one under which the procedure uses the operator's powers.
func (p *procedure) reference() store.Reference {
	return store.Reference(fmt.Sprint("DEFAULT-", p.key))
}

func (p *procedure) run(ctx context.Context, tx *store.Tx) (Default, error) {
	if err := p.strikeOff(ctx, tx); err != nil {
		return Default{}, err
	}
	// The clients go before the freeze, which would follow them.
	if err := p.moveClients(ctx, tx); err != nil {
		return Default{}, err
	}
	freeze, err := accounts.PlaceFreeze(ctx, tx, accounts.FreezeRequest{
		Reference: p.reference(), Scope: accounts.OnMember, Member: p.Member, Reason: p.Reason,
	})
	if err != nil {
		return Default{}, err
	}
	if err := fund.BeginDefault(ctx, tx, p.member, freeze.ID); err != nil {
		return Default{}, err
	}
	if err := p.closeOutRepos(ctx, tx); err != nil {
		return Default{}, err
	}
	if err := closeOutOrders(ctx, tx, p.member.ID, p.Member, p.powers); err != nil {
		return Default{}, err
	}
	if err := fund.Collect(ctx, tx, p.member.ID); err != nil {
		return Default{}, err
	}
	id := store.NewID()
	err = tx.Do(ctx, `
		INSERT INTO defaults (id, uuid, reference, member_id, reason, declared_on, freeze_uuid, report)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8)`, p.key, id, p.Reference, p.member.ID, p.Reason, tx.Date, freeze.ID, p.report)
	if err != nil {
		return Default{}, err
	}
	if err := accounts.TellEveryone(ctx, tx, defaultDeclared, news{id, p.Member}); err != nil {
		return Default{}, err
	}
	return Get(ctx, tx, store.ByID{ID: id})
}

func (p *procedure) strikeOff(ctx context.Context, tx *store.Tx) error {
	if p.member.Status == accounts.StruckOff {
		return nil
	}
	_, err := p.powers.Decide(ctx, tx, accounts.Decision{
		OfMember: accounts.OfMember{Code: p.Member}, Reference: p.reference(), Status: accounts.StruckOff, Reason: p.Reason,
	})
	return err
}

// moveClients moves every category of holder but the house. One of which nothing can move today stays behind,
// so that a suspended security cannot stop a default.
func (p *procedure) moveClients(ctx context.Context, tx *store.Tx) error {
	for _, name := range tx.Rules.Accounts.Categories {
		category := accounts.Category(name)
		holds := slices.ContainsFunc(p.report.Positions, func(held Position) bool { return held.Category == category })
		if category == accounts.House || !holds {
			continue
		}
		if p.Receiver == "" {
			return problem.InField("receiver", "", "default.clients_need_receiver", p.Member)
		}
		moved, err := p.powers.TransferPortfolio(ctx, tx, accounts.PortfolioRequest{
			Reference: p.reference() + "-" + store.Reference(name), Member: p.Member, Category: category, Receiver: p.Receiver, Reason: p.Reason,
		})
		switch {
		case err == nil:
			p.report.Portfolios = append(p.report.Portfolios, moved)
		case problem.TypeOf(err) != problem.Conflict:
			return err
		}
	}
	return nil
}

// closeOutRepos makes a cash order of each difference. One that the defaulter owes waits behind the freeze.
func (p *procedure) closeOutRepos(ctx context.Context, tx *store.Tx) error {
	for i, repo := range p.report.Repos {
		closed, err := p.powers.CloseOut(ctx, tx, matching.CloseOutRequest{ByID: store.ByID{ID: repo.Opening}, Reason: p.Reason, Collect: true})
		if err != nil {
			return err
		}
		p.report.Repos[i] = closed
	}
	return nil
}

// closeOutOrders cancels what a defaulter was to deliver or receive, and records the guaranteed losses.
func closeOutOrders(ctx context.Context, tx *store.Tx, member store.MemberID, code accounts.Code, powers Powers) error {
	pending, err := fund.ObligationsOf(ctx, tx, member)
	if err != nil {
		return err
	}
	ending := slices.DeleteFunc(pending, func(o fund.Obligation) bool {
		fate := fateOf(&o, member)
		return fate != Compensated && fate != Cancelled
	})
	if len(ending) == 0 {
		return nil
	}
	keys := make([]settlement.OrderID, len(ending))
	for i := range ending {
		keys[i] = ending[i].Key
	}
	reason := message.New("default.order_closed_out", code)
	if _, err := settlement.CancelBecause(ctx, tx, keys, reason); err != nil {
		return err
	}
	if err := powers.Cancelled(ctx, tx, keys, reason.Error()); err != nil {
		return err
	}
	return fund.RecordLosses(ctx, tx, member, ending)
}

// CloseOutArrivals closes out the trades that have come in since their member's default was declared.
func CloseOutArrivals(ctx context.Context, tx *store.Tx, powers Powers) (err error) {
	defer problem.While(&err, "closing out late trades of members in default")
	open, err := store.All[Default](ctx, tx, defaultsQuery+" WHERE d.closed_on IS NULL ORDER BY d.id")
	if err != nil {
		return err
	}
	for _, d := range open {
		if err := closeOutOrders(ctx, tx, d.MemberID, d.Member, powers); err != nil {
			return err
		}
	}
	return nil
}
