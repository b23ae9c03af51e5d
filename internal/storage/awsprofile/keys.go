package awsprofile

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/minio/minio-go/v7/pkg/credentials"
)

// renewalLead is how long before they expire credentials are renewed.
const renewalLead = 2 * time.Minute

// Keys are credentials that renew themselves, as a provider for minio-go. They
// come from one source, whose failure is reported: a chain of sources would fall
// back to anonymous requests without a word.
type Keys struct {
	// Source says where the credentials come from.
	Source string
	// mend says what to do if the source fails.
	mend string
	// provider is nil for anonymous requests.
	provider aws.CredentialsProvider
	latest   atomic.Pointer[aws.Credentials]
}

// KeysError says that the source of the credentials has failed.
type KeysError struct{ text string }

func (e *KeysError) Error() string { return e.text }

// obtained has the *Keys for each set of settings, so that a run asks a credential
// program or a login service once, and not for the store and the results in turn.
var obtained sync.Map

// Keys obtains the credentials.
func (s Settings) Keys(ctx context.Context) (*Keys, error) {
	profile, err := json.Marshal(s.profile)
	if err != nil {
		return nil, err
	}
	identity := strings.Join(append(os.Environ(), string(profile)), "\x00")
	if known, ok := obtained.Load(identity); ok {
		return known.(*Keys), nil
	}
	keys, err := s.chooseSource(ctx)
	if err != nil {
		return nil, err
	}
	if _, err := keys.retrieve(ctx); err != nil {
		return nil, err
	}
	obtained.Store(identity, keys)
	return keys, nil
}

func (k *Keys) retrieve(ctx context.Context) (credentials.Value, error) {
	if k.provider == nil {
		return credentials.Value{SignerType: credentials.SignatureAnonymous}, nil
	}
	got, err := k.provider.Retrieve(ctx)
	if ctx.Err() != nil {
		return credentials.Value{}, ctx.Err()
	}
	if err != nil {
		return credentials.Value{}, k.failure(err)
	}
	k.latest.Store(&got)
	return credentials.Value{
		AccessKeyID: got.AccessKeyID, SecretAccessKey: got.SecretAccessKey, SessionToken: got.SessionToken, SignerType: credentials.SignatureV4,
	}, nil
}

func (k *Keys) failure(err error) error {
	cause := strings.ReplaceAll(err.Error(), "failed to refresh cached credentials, ", "")
	if strings.Contains(cause, "parse failed of process output") {
		cause = "the program's output is not the JSON of credentials" // the SDK quotes it, secrets and all
	}
	return &KeysError{k.Hide(fmt.Sprintf("cannot get credentials from %s (%s): %s", k.Source, cause, k.mend))}
}

// RetrieveWithCredContext returns credentials that are still good.
func (k *Keys) RetrieveWithCredContext(*credentials.CredContext) (credentials.Value, error) {
	return k.Retrieve()
}

// Retrieve returns credentials that are still good. Each source has its own time limit.
func (k *Keys) Retrieve() (credentials.Value, error) { return k.retrieve(context.Background()) }

// IsExpired is always true, so that every client asks the one cache behind Retrieve.
func (k *Keys) IsExpired() bool { return true }

// Hide takes the secrets out of a text, in case a server or a proxy echoes a request.
func (k *Keys) Hide(text string) string {
	latest := k.latest.Load()
	if latest == nil {
		return text
	}
	for _, secret := range []string{latest.SecretAccessKey, latest.SessionToken} {
		if secret != "" {
			text = strings.ReplaceAll(text, secret, "***")
		}
	}
	return text
}
