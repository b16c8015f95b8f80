// Package docs holds the manual to the code.
package docs

import (
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var project = os.DirFS("..")

// read gives the text of each file whose name has a suffix.
func read(t *testing.T, suffix string) map[string]string {
	texts := map[string]string{}
	require.NoError(t, fs.WalkDir(project, ".", func(name string, _ fs.DirEntry, err error) error {
		if path.Base(name) == "node_modules" {
			return fs.SkipDir
		}
		if err != nil || !strings.HasSuffix(name, suffix) {
			return err
		}
		text, err := fs.ReadFile(project, name)
		texts[name] = string(text)
		return err
	}))
	require.NotEmpty(t, texts)
	return texts
}

func captures(pattern, text string) (found []string) {
	for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1) {
		found = append(found, match[1])
	}
	return found
}

func TestEveryCitedTestExists(t *testing.T) {
	var tests []string
	for _, source := range read(t, "_test.go") {
		tests = append(tests, captures(`(?m)^func (\w+)\(`, source)...)
	}
	for page, text := range read(t, ".md") {
		for _, cited := range captures("`((?:Test|Benchmark|Fuzz)[A-Z]\\w+)`", text) {
			assert.True(t, slices.Contains(tests, cited), "%s cites %s", page, cited)
		}
	}
}

func TestEveryLinkLeadsSomewhere(t *testing.T) {
	for page, text := range read(t, ".md") {
		for _, target := range captures(`\]\(([^:)#]+)[)#]`, text) {
			_, err := fs.Stat(project, path.Join(path.Dir(page), target))
			assert.NoError(t, err, page)
		}
	}
}

func TestEveryArticleHasItsRow(t *testing.T) {
	sections := strings.Split(read(t, ".md")["docs/regulations.md"], "\n## ")[1:]
	articles := map[string]int{"03-01": 63, "02/98": 65, "10/02": 2, "14-2012": 6, "18-2012": 6}
	require.Len(t, sections, len(articles))
	for _, section := range sections {
		text := captures(`(\d+[-/]\d+):`, section)[0]
		require.Contains(t, articles, text)
		covered := map[int]bool{}
		for _, cell := range captures(`(?m)^\| (\d[\d, –]*)`, section) {
			for _, span := range captures(`([\d–]+)`, cell) {
				first, last, _ := strings.Cut(span, "–")
				from, _ := strconv.Atoi(first)
				to, _ := strconv.Atoi(last)
				for article := from; article <= max(from, to); article++ {
					covered[article] = true
				}
			}
		}
		for article := 1; article <= articles[text]; article++ {
			assert.True(t, covered[article], "%s, article %d", text, article)
		}
	}
}
