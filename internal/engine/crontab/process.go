package crontab

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"time"
)

// stopPatience is how long a command may take to stop before it is killed.
const stopPatience = 60 * time.Second

// RunAlone runs a command made by exec.CommandContext, unless another process
// is running one for the same file: then it returns ErrBusy. When the context
// ends, the command is asked to stop.
func RunAlone(cmd *exec.Cmd, file string) error {
	lock, err := lockFor(file)
	if err != nil {
		return err
	}
	defer lock.Close()
	prepare(cmd, lock)
	cmd.WaitDelay = stopPatience
	return cmd.Run()
}

// lockFor locks a hidden file beside a file, where every user and service finds
// it, or else one among the temporary files.
func lockFor(file string) (*os.File, error) {
	file, err := filepath.Abs(file)
	if err == nil {
		file, err = filepath.EvalSymlinks(file)
	}
	if err != nil {
		return nil, err
	}
	lock, err := tryLock(filepath.Join(filepath.Dir(file), "."+filepath.Base(file)+".lock"))
	if err == nil || errors.Is(err, ErrBusy) {
		return lock, err
	}
	return tryLock(filepath.Join(os.TempDir(), fmt.Sprintf("postcov-%.8x.lock", sha256.Sum256([]byte(file)))))
}
