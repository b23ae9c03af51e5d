//go:build !amd64 && !arm64

package sparse

func (p *product) vectors() bool { return false }
