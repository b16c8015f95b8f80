package main

import (
	"embed"
	"slices"
	"strings"

	"github.com/alecthomas/kong"

	"csd/internal/rulebook"
)

//go:embed completion
var completionScripts embed.FS

// completeWord is how those scripts ask for offers. The words after it are taken as they are, so it is no command.
const completeWord = "__complete"

type completionCommand struct {
	Shell string `arg:"" enum:"bash,zsh,fish" help:"bash, zsh or fish."`
}

func (c *completionCommand) Run(term terminal) error {
	script, err := completionScripts.ReadFile("completion/" + c.Shell)
	if err == nil {
		_, err = term.out.Write(script)
	}
	return err
}

// complete gives what the last of the words could become.
func complete(root *kong.Node, words []string) []string {
	if len(words) == 0 {
		return nil
	}
	at := cursor{command: root}
	for _, word := range words[:len(words)-1] {
		at.pass(word)
	}
	begun := words[len(words)-1]
	if begun == "=" {
		begun = ""
	}
	return slices.DeleteFunc(at.offers(begun), func(offer string) bool { return !strings.HasPrefix(offer, begun) })
}

// cursor is a place in a command line.
type cursor struct {
	command *kong.Node
	// arguments counts those that the command has had, and flag is one that waits for its value.
	arguments int
	flag      *kong.Flag
}

func (c *cursor) pass(word string) {
	child := slices.IndexFunc(c.command.Children, func(n *kong.Node) bool { return n.Name == word })
	switch {
	case word == "=": // Bash makes three words of --flag=value.
	case word == "help" && c.command.Parent == nil: // What follows is a command.
	case c.flag != nil:
		c.flag = nil
	case strings.HasPrefix(word, "-"):
		c.flag = c.flagWithValue(word)
	case child >= 0:
		c.command = c.command.Children[child]
	default:
		c.arguments++
	}
}

func (c *cursor) flags() []*kong.Flag { return slices.Concat(c.command.AllFlags(true)...) }

func (c *cursor) flagWithValue(word string) *kong.Flag {
	for _, flag := range c.flags() {
		if word == "--"+flag.Name && !flag.IsBool() {
			return flag
		}
	}
	return nil
}

func (c *cursor) offers(begun string) (offers []string) {
	name, _, hasValue := strings.Cut(begun, "=")
	switch joined := c.flagWithValue(name); {
	case c.flag != nil:
		return choices(c.flag.Value)
	case hasValue && joined != nil:
		for _, choice := range choices(joined.Value) {
			offers = append(offers, name+"="+choice)
		}
	case strings.HasPrefix(begun, "-"):
		for _, flag := range c.flags() {
			offers = append(offers, "--"+flag.Name)
		}
	case c.arguments < len(c.command.Positional):
		return choices(c.command.Positional[c.arguments])
	default:
		for _, child := range c.command.Children {
			offers = append(offers, child.Name)
		}
	}
	return offers
}

func choices(v *kong.Value) []string {
	if v.Name == "market" {
		return slices.Clone(rulebook.Markets)
	}
	return slices.DeleteFunc(v.EnumSlice(), func(choice string) bool { return choice == "" })
}
