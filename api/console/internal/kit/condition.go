package kit

import (
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
)

// Condition is a choice in one of a form's lists, on which other inputs depend.
type Condition struct {
	list    reflect.Value
	values  []string
	negated bool
}

// Chosen holds while a field has one of the values.
func Chosen[T ~string](field *T, values ...T) Condition {
	c := Condition{list: reflect.ValueOf(field).Elem()}
	for _, value := range values {
		c.values = append(c.values, string(value))
	}
	return c
}

// NotChosen holds while a field has none of the values.
func NotChosen[T ~string](field *T, values ...T) Condition {
	c := Chosen(field, values...)
	c.negated = true
	return c
}

func (c Condition) holds(value string) bool { return slices.Contains(c.values, value) != c.negated }

// When shows an input only while a condition holds. Otherwise it is neither required nor sent.
func (in Input) When(c Condition) Input {
	in.conditions = append(slices.Clip(in.conditions), c)
	return in
}

// AllWhen is When for several inputs.
func AllWhen(c Condition, inputs ...Input) []Input {
	for i := range inputs {
		inputs[i] = inputs[i].When(c)
	}
	return inputs
}

// maxGroups is how many conditions a form can have: form.css has a rule for each.
const maxGroups = 6

// applyConditions numbers a form's conditions. Each option names those that it breaks, and each control those that it
// needs, so a style sheet can hide the control with no script. If the form was posted, what is hidden is dropped.
func applyConditions(inputs []Input, controls []control, posted bool) {
	groups := map[string]string{}
	for i, in := range inputs {
		for _, c := range in.conditions {
			list := &controls[slices.IndexFunc(inputs, func(other Input) bool { return other.target.Addr().Equal(c.list.Addr()) })]
			key := fmt.Sprint(list.Name, c.values, c.negated)
			if groups[key] == "" {
				groups[key] = strconv.Itoa(len(groups) + 1)
				list.hideUnless(c, groups[key])
			}
			controls[i].Groups = strings.TrimSpace(controls[i].Groups + " " + groups[key])
			if posted && !c.holds(list.Value) {
				in.target.SetZero()
				controls[i].Error, controls[i].isIdle = "", true
			}
		}
	}
	if len(groups) > maxGroups {
		panic("a form has more conditions than form.css has rules")
	}
}

func (c *control) hideUnless(condition Condition, group string) {
	if c.Hides == nil {
		c.Hides = map[string]string{}
	}
	for _, o := range c.Options {
		if !condition.holds(o.Value) {
			c.Hides[o.Value] = strings.TrimSpace(c.Hides[o.Value] + " " + group)
		}
	}
}
