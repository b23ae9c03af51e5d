//go:build services

package backend

import (
	"os"
	"testing"
)

// realS3 returns a new prefix on the server that .ci/services has started.
func realS3(t *testing.T) *S3 {
	bucket := os.Getenv("POSTCOV_TEST_BUCKET")
	if bucket == "" {
		t.Fatal("run this through .ci/services")
	}
	return smallS3("s3://"+bucket+"/"+UniqueName(), 5<<20)
}

func TestServiceContract(t *testing.T) {
	contract(t, func(t *testing.T) Backend { return realS3(t) }, 11<<20)
}

func TestServiceMovesALargeFileInParts(t *testing.T) {
	s, data := realS3(t), noise(81<<20)
	save(t, s, "from", data)
	digest := must(s.Stat(t.Context(), "from")).Digest
	check(t, s.Move(t.Context(), "from", "to"))
	if expect(t, s, "to", data); digest == "" || must(s.Stat(t.Context(), "to")).Digest != digest {
		t.Error("the digest was lost")
	}
}

func TestServiceAbandonedUploads(t *testing.T) { testAbandonedUploads(t, realS3(t)) }

func TestServiceRefusals(t *testing.T) {
	location := realS3(t).Location()
	expectFailures(t, "s3://no-such-bucket/p", "does not exist")
	t.Setenv("AWS_SECRET_ACCESS_KEY", "not-the-right-secret")
	expectFailures(t, location, "check the credentials")
}

func TestServiceRegionIsFound(t *testing.T) {
	for _, region := range []string{"", "eu-west-1"} {
		t.Setenv("AWS_REGION", region)
		s := realS3(t)
		save(t, s, "f", []byte("x"))
		expect(t, s, "f", []byte("x"))
	}
}
