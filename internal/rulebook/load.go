package rulebook

import (
	"embed"
	"errors"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"csd/internal/message"
)

//go:embed markets
var markets embed.FS

// Markets names the rulebooks that ship with the product.
var Markets = []string{"sgbv", "sgbv-current", "brvm", "brvm-current"}

// Source gives the commented file of a shipped rulebook.
func Source(market string) (string, error) {
	text, err := markets.ReadFile("markets/" + market + ".toml")
	if err != nil {
		return "", message.New("rulebook.unknown_market", market, strings.Join(Markets, ", "))
	}
	return string(text), nil
}

// Shipped loads a rulebook that ships with the product.
func Shipped(market string) (*Rulebook, error) {
	source, err := Source(market)
	if err != nil {
		return nil, err
	}
	return Parse(source)
}

// Parse reads and checks a rulebook. One that says `extends = "sgbv"` gives only what differs:
// its tables are merged into the shipped ones, and its values and lists replace theirs.
func Parse(source string) (*Rulebook, error) {
	source = strings.TrimPrefix(source, "\uFEFF")
	file, err := decode(source)
	if err != nil {
		return nil, err
	}
	if file.Extends != "" {
		source, err = extend(file.Extends, source)
		if err != nil {
			return nil, err
		}
		file, err = decode(source)
		if err != nil {
			return nil, err
		}
	}
	r := &file.Rulebook
	r.text = source
	var c checker
	r.check(&c)
	if len(c.faults) > 0 {
		return nil, message.Join(c.faults...)
	}
	return r, nil
}

type file struct {
	Extends string `toml:"extends"`
	Rulebook
}

func decode(source string) (*file, error) {
	var f file
	f.Matching = defaultMatching
	f.Events = defaultEvents
	f.GuaranteeFund = defaultGuaranteeFund
	f.BuyIn = defaultBuyIn()
	err := toml.NewDecoder(strings.NewReader(source)).DisallowUnknownFields().Decode(&f)
	if unknown, ok := errors.AsType[*toml.StrictMissingError](err); ok {
		first := unknown.Errors[0]
		line, _ := first.Position()
		return nil, message.New("rulebook.unknown_setting", line, strings.Join(first.Key(), "."))
	}
	if bad, ok := errors.AsType[*toml.DecodeError](err); ok {
		line, _ := bad.Position()
		cause := message.Verbatim(strings.TrimPrefix(bad.Error(), "toml: "))
		if strings.Contains(bad.Error(), "TOML local") {
			cause = message.New("rulebook.unquoted_date")
		}
		return nil, message.New("rulebook.unreadable_line", line, cause)
	}
	return &f, err
}

// table is a TOML table before it has a type.
type table = map[string]any

func extend(market, source string) (string, error) {
	base, err := Shipped(market)
	if err != nil {
		return "", message.New("rulebook.bad_base", err)
	}
	var merged, changes table
	if err := errors.Join(toml.Unmarshal([]byte(base.text), &merged), toml.Unmarshal([]byte(source), &changes)); err != nil {
		return "", err
	}
	delete(changes, "extends")
	merge(merged, changes)
	text, err := toml.Marshal(merged)
	return string(text), err
}

func merge(base, changes table) {
	for key, value := range changes {
		inner, isTable := value.(table)
		if old, wasTable := base[key].(table); isTable && wasTable {
			merge(old, inner)
		} else {
			base[key] = value
		}
	}
}

// checker collects the faults of a rulebook, each under the name of its setting.
type checker struct{ faults []*message.Message }

func (c *checker) that(holds bool, setting string, key message.Key, args ...any) {
	if !holds {
		c.faults = append(c.faults, message.New("rulebook.setting_refused", setting, message.New(key, args...)))
	}
}

func (c *checker) between(setting string, value, low, high int) {
	c.that(value >= low && value <= high, setting, "setting.out_of_range", value, low, high)
}
