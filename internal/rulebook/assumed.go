package rulebook

import (
	"maps"
	"reflect"
	"slices"
	"strings"
)

// The settings, or whole tables, that the shipped files mark as assumed. A test holds these lists to their comments.
var (
	assumedEverywhere = []string{
		"accounts.categories", "settlement.horizon_days", "settlement.acknowledgement_minutes", "settlement.evening_sweep", "timetable",
		"exchange.sessions.phases", "exchange.sessions.fixing_minutes", "exchange.sessions.widest_band_percent",
		"exchange.sessions.call_minutes", "exchange.orders.most_open",
		"matching.answer_before_days", "matching.least_answer_days", "matching.silent_charges_percent", "matching.late_days",
		"matching.stale_price_days", "matching.unmatched_days", "matching.longest_term_months", "matching.overnight_percent",
		"matching.tolerances", "events", "buy_in", "guarantee_fund",
		"fees.period_months", "fees.payment_days", "fees.membership", "fees.custody_value", "fees.custody_quantity", "fees.movement",
		"fees.admission", "fees.identification", "fees.event", "fees.penalties.overnight_percent",
	}
	assumedInAlgiers = slices.Concat(assumedEverywhere, []string{"exchange.shares.fixings", "exchange.debt.fixings"})
	assumedAtBRVM    = slices.Concat(assumedEverywhere, []string{
		"exchange.orders.types", "exchange.orders.dated_days", "exchange.orders.until_executed_days",
		"exchange.fixing.criteria", "exchange.fixing.band_reaches_a_tick", "exchange.floor",
		"exchange.shares.ticks", "exchange.shares.lot", "exchange.shares.block_over", "exchange.shares.block_band_percent",
		"exchange.debt.band_percent", "exchange.debt.lot", "exchange.debt.block_over", "exchange.debt.block_band_percent",
	})

	assumedIn = map[string][]string{
		"sgbv":         assumedInAlgiers,
		"sgbv-current": assumedInAlgiers,
		"brvm":         slices.Concat(assumedAtBRVM, []string{"fees.trading"}),
		"brvm-current": slices.Concat(assumedAtBRVM, []string{
			"exchange.sessions.reference_on_tick", "exchange.fixing.refuse_outside_band", "exchange.fixing.within_band",
		}),
	}
)

// Assumed names the settings that still have a value which a shipped rulebook only assumes.
// It leaves out those that are confirmed, and those of a table that is not enabled.
func (r *Rulebook) Assumed() ([]string, error) {
	origins, err := r.origins()
	if err != nil {
		return nil, err
	}
	own, assumed := r.settings(), map[string]bool{}
	for _, origin := range origins {
		for name, shipped := range origin.settings() {
			if isAmong(name, assumedIn[origin.Name]) && reflect.DeepEqual(own[name], shipped) {
				assumed[name] = true
			}
		}
	}
	return slices.DeleteFunc(slices.Sorted(maps.Keys(assumed)), func(name string) bool {
		table := name[:strings.LastIndex(name, ".")]
		return own[table+".enabled"] == false || isAmong(name, r.Confirmed)
	}), nil
}

// origins gives the shipped rulebooks that this one may have started from: those of its currency, or else all.
func (r *Rulebook) origins() ([]*Rulebook, error) {
	var all, alike []*Rulebook
	for _, market := range Markets {
		shipped, err := Shipped(market)
		if err != nil {
			return nil, err
		}
		all = append(all, shipped)
		if shipped.Currency == r.Currency {
			alike = append(alike, shipped)
		}
	}
	if alike == nil {
		return all, nil
	}
	return alike, nil
}

// isAmong reports whether a list names a setting, or a table that holds it.
func isAmong(setting string, names []string) bool {
	return slices.ContainsFunc(names, func(name string) bool { return strings.HasPrefix(setting+".", name+".") })
}

// settings gives each value under its full name, such as "settlement.lag".
func (r *Rulebook) settings() table {
	all := table{}
	var add func(prefix string, section reflect.Value)
	add = func(prefix string, section reflect.Value) {
		for _, field := range reflect.VisibleFields(section.Type()) {
			name := field.Tag.Get("toml")
			switch value := section.FieldByIndex(field.Index); {
			case name == "":
			case value.Kind() == reflect.Struct && value.Type().PkgPath() == section.Type().PkgPath():
				add(prefix+name+".", value)
			default:
				all[prefix+name] = value.Interface()
			}
		}
	}
	add("", reflect.ValueOf(*r))
	return all
}
