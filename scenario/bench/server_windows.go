package bench

import "os/exec"

// end kills a server, since Windows has no signal by which to ask. Its memory is not measured.
func end(cmd *exec.Cmd) (int64, error) {
	if cmd.Process.Kill() != nil {
		return 0, cmd.Wait() // It had ended already.
	}
	_ = cmd.Wait() // It reports the kill.
	return 0, nil
}
