package embedded

import "os/exec"

// startTied starts a child that the kernel shuts down when we die.
func startTied(cmd *exec.Cmd) (untie func(), err error) {
	cmd.SysProcAttr.Pdeathsig = fastShutdown
	return func() {}, cmd.Start()
}
