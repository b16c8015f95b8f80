package main

import (
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/alecthomas/kong"
)

// version is the release. scripts/dist reads it here.
const version = "2"

// versionLine also names the commit, if the build recorded one.
func versionLine() string {
	build := fmt.Sprintf("%s, %s/%s", runtime.Version(), runtime.GOOS, runtime.GOARCH)
	if info, known := debug.ReadBuildInfo(); known {
		for _, setting := range info.Settings {
			if setting.Key == "vcs.revision" {
				build += fmt.Sprintf(", commit %.12s", setting.Value)
			}
		}
	}
	return fmt.Sprintf("csd %s (%s)", version, build)
}

type helpCommand struct {
	Command []string `arg:"" optional:"" help:"The command to explain."`
}

func (c *helpCommand) Run(parsed *kong.Context) error {
	asked, err := kong.Trace(parsed.Kong, c.Command)
	if err != nil {
		return err
	}
	if asked.Error != nil {
		return misuse("%w (see csd help)", asked.Error)
	}
	return asked.PrintUsage(false)
}
