package awsprofile

import (
	"crypto/sha1"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/postcov/postcov/internal/testkit/s3test"
)

const secret = "hunter2"

// services stands in for STS, SSO and the metadata service, on loopback.
type services struct {
	url  string
	home string

	mu      sync.Mutex
	asked   []string
	refuses bool
	// lifetime is that of the credentials that it gives.
	lifetime time.Duration
}

func (s *services) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	s.mu.Lock()
	defer s.mu.Unlock()
	action, expires := r.FormValue("Action"), time.Now().Add(s.lifetime).UTC()
	s.asked = append(s.asked, r.URL.Path+action)
	switch {
	case s.refuses:
		w.Header().Set("X-Amzn-Errortype", "ForbiddenException")
		http.Error(w, "<ErrorResponse><Error><Code>AccessDenied</Code></Error></ErrorResponse>", http.StatusForbidden)
	case action != "":
		fmt.Fprintf(w, `<%sResponse><%[1]sResult><Credentials><AccessKeyId>%[1]s%d</AccessKeyId><SecretAccessKey>%s</SecretAccessKey>
			<SessionToken>token</SessionToken><Expiration>%s</Expiration></Credentials></%[1]sResult></%[1]sResponse>`,
			action, len(s.asked), secret, expires.Format(time.RFC3339))
	case r.URL.Path == "/federation/credentials":
		fmt.Fprintf(w, `{"roleCredentials": {"accessKeyId": "SSO", "secretAccessKey": %q, "sessionToken": "token", "expiration": %d}}`, secret, expires.UnixMilli())
	case r.Method == http.MethodPut:
		w.Header().Set("X-Aws-Ec2-Metadata-Token-Ttl-Seconds", "600")
		_, _ = io.WriteString(w, "token")
	case strings.HasSuffix(r.URL.Path, "security-credentials/"):
		_, _ = io.WriteString(w, "role")
	default:
		fmt.Fprintf(w, `{"Code": "Success", "AccessKeyId": "INSTANCE", "SecretAccessKey": %q, "Token": "token", "Expiration": %q}`, secret, expires.Format(time.RFC3339))
	}
}

func (s *services) requests() []string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.asked
}

// useProfile writes a config file, in which URL and HOME stand for the services
// and the home folder, and leaves no keys in the environment.
func useProfile(t *testing.T, text string) *services {
	s := &services{home: t.TempDir(), lifetime: time.Hour}
	s.url = s3test.Serve(t, s)
	unset(t, "AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY", "AWS_SESSION_TOKEN", "AWS_REGION")
	t.Setenv("HOME", s.home)
	t.Setenv("USERPROFILE", s.home)
	t.Setenv("AWS_PROFILE", "lab")
	write(t, os.Getenv("AWS_CONFIG_FILE"), strings.NewReplacer("URL", s.url, "HOME", s.home).Replace(text))
	return s
}

func unset(t *testing.T, names ...string) {
	for _, name := range names {
		t.Setenv(name, "")
		os.Unsetenv(name)
	}
}

func write(t *testing.T, file, text string) {
	t.Helper()
	if err := os.MkdirAll(filepath.Dir(file), 0o700); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(file, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
}

// keyID returns the access key that the settings lead to.
func keyID(t *testing.T) (string, error) {
	settings, err := Load(t.Context())
	if err != nil {
		return "", err
	}
	keys, err := settings.Keys(t.Context())
	if err != nil {
		return "", err
	}
	value, err := keys.Retrieve()
	return value.AccessKeyID, err
}

func expectKey(t *testing.T, want string) {
	t.Helper()
	if got, err := keyID(t); got != want || err != nil {
		t.Errorf("got the key %q and %v, want %s", got, err, want)
	}
}

func expectFailure(t *testing.T, wants ...string) {
	t.Helper()
	_, err := keyID(t)
	for _, want := range wants {
		if text := fmt.Sprint(err); !strings.Contains(text, want) || strings.Contains(text, secret) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// Load makes no request, so nothing need listen at these addresses.
func TestEndpointRegionAndAttempts(t *testing.T) {
	const (
		global   = "endpoint_url = http://127.0.0.1:4/\n"
		nested   = "s3 =\n  max_queue_size = 10\n  endpoint_url = http://127.0.0.1:5\n"
		services = "services = here\n[services here]\ns3 =\n  endpoint_url = http://127.0.0.1:3\n"
	)
	for _, c := range []struct{ profile, variable, value, want string }{
		{nested, "AWS_REGION", "", "http://127.0.0.1:5 lab-1 4"},
		{global + nested, "AWS_DEFAULT_REGION", "env-1", "http://127.0.0.1:4 env-1 4"},
		{global + services, "AWS_MAX_ATTEMPTS", "2", "http://127.0.0.1:3 lab-1 2"},
		{global + services, "AWS_ENDPOINT_URL", "http://127.0.0.1:2", "http://127.0.0.1:2 lab-1 4"},
		{global + services, "AWS_ENDPOINT_URL_S3", "http://127.0.0.1:1", "http://127.0.0.1:1 lab-1 4"},
	} {
		t.Run(c.want, func(t *testing.T) {
			useProfile(t, "[default]\nendpoint_url = http://127.0.0.1:9\n[profile lab]\nregion = lab-1\nmax_attempts = 4\n"+c.profile)
			unset(t, "AWS_ENDPOINT_URL")
			t.Setenv(c.variable, c.value)
			s, err := Load(t.Context())
			if got := fmt.Sprintf("%v %s %d", s.Endpoint, s.Region, s.Attempts); got != c.want || err != nil {
				t.Errorf("got %s and %v", got, err)
			}
		})
	}
}

func TestBadProfilesAreNamed(t *testing.T) {
	for text, want := range map[string]string{
		"[lab]\nregion = x\n":                                                "has no [profile lab]",
		"[profile lab]\nservices = typo\n":                                   "has no [services typo]",
		"[profile lab]\nendpoint_url = http://me:hunter2@127.0.0.1\n":        `endpoint_url of the profile "lab" must be`,
		"[profile lab]\nca_bundle = HOME/none.pem\n":                         `ca_bundle of the profile "lab"`,
		"[profile lab]\nrole_arn = arn:role\nsource_profile = typo\n":        "typo",
		"[profile lab]\nsso_session = typo\n":                                "typo",
		"[profile lab]\naws_secret_access_key = hunter2\n":                   "partial credentials",
		"[profile lab]\n" + roleOfBase + "mfa_serial = arn:mfa\n" + baseKeys: "mfa_serial",
	} {
		t.Run(want, func(t *testing.T) {
			useProfile(t, text)
			if strings.Contains(text, "services") || strings.Contains(text, "endpoint_url") {
				unset(t, "AWS_ENDPOINT_URL")
			}
			expectFailure(t, want)
		})
	}
}

const (
	roleOfBase = "role_arn = arn:aws:iam::123456789012:role/lab\nsource_profile = base\n"
	baseKeys   = "[profile base]\naws_access_key_id = BASE\naws_secret_access_key = " + secret + "\n"
)

func TestRole(t *testing.T) {
	s := useProfile(t, "[profile lab]\n"+roleOfBase+baseKeys)
	s.refuses = true
	expectFailure(t, `role_arn of the profile "lab"`, "AccessDenied", "role/lab")
	s.refuses = false
	expectKey(t, "AssumeRole2")
	expectKey(t, "AssumeRole2")
}

func TestRoleServerFollowsTheProfilesEndpoint(t *testing.T) {
	s := useProfile(t, "[profile lab]\nendpoint_url = URL/profile\nservices = here\n"+roleOfBase+baseKeys+"[services here]\ns3 =\n  endpoint_url = URL\n")
	unset(t, "AWS_ENDPOINT_URL", "AWS_ENDPOINT_URL_STS")
	settings, err := Load(t.Context())
	if address, _ := settings.configuredEndpoint("sts"); err != nil || address != s.url+"/profile" {
		t.Fatalf("got %q and %v", address, err)
	}
	// Only the settings that Load has read now lead to /profile, and the SDK by
	// itself would go to /sdk.
	write(t, os.Getenv("AWS_CONFIG_FILE"), "[profile lab]\nservices = here\n"+roleOfBase+baseKeys+"[services here]\nsts =\n  endpoint_url = "+s.url+"/sdk\n")
	if _, err := settings.Keys(t.Context()); err != nil || !strings.HasPrefix(s.requests()[0], "/profile") {
		t.Errorf("asked %v, and got %v", s.requests(), err)
	}
}

func TestKeysAreRenewedBeforeTheyExpire(t *testing.T) {
	s := useProfile(t, "[profile lab]\n"+roleOfBase+baseKeys)
	s.lifetime = renewalLead / 2
	expectKey(t, "AssumeRole2")
	expectKey(t, "AssumeRole3")
	s.refuses = true
	expectFailure(t, "role_arn", "AccessDenied")
}

func TestWebIdentity(t *testing.T) {
	s := useProfile(t, "[profile lab]\nrole_arn = arn:aws:iam::123456789012:role/lab\nweb_identity_token_file = HOME/jwt\n")
	expectFailure(t, "web_identity_token_file", "jwt")
	write(t, filepath.Join(s.home, "jwt"), "a token")
	expectKey(t, "AssumeRoleWithWebIdentity1")
}

func TestSSO(t *testing.T) {
	s := useProfile(t, "[profile lab]\nsso_session = uni\nsso_account_id = 123456789012\nsso_role_name = lab\n[sso-session uni]\nsso_region = eu-west-1\nsso_start_url = URL/start\n")
	logIn := func(lifetime time.Duration) {
		write(t, filepath.Join(s.home, ".aws", "sso", "cache", fmt.Sprintf("%x.json", sha1.Sum([]byte("uni")))),
			fmt.Sprintf(`{"accessToken": %q, "expiresAt": %q}`, secret, time.Now().Add(lifetime).UTC().Format(time.RFC3339)))
	}
	expectFailure(t, "SSO session", "aws sso login --profile lab")
	logIn(-time.Hour)
	expectFailure(t, "expired", "aws sso login --profile lab")
	logIn(time.Hour)
	expectKey(t, "SSO")
}

func TestCredentialProcess(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("it needs sh")
	}
	s := useProfile(t, "[profile lab]\ncredential_process = sh HOME/keys.sh\n")
	script, calls := filepath.Join(s.home, "keys.sh"), filepath.Join(s.home, "calls")
	write(t, script, "exit 3")
	expectFailure(t, `credential_process of the profile "lab"`, "exit status 3")
	write(t, script, "echo the secret is "+secret)
	expectFailure(t, "credential_process", "not the JSON")
	write(t, script, `echo >>'`+calls+`'; echo '{"Version": 1, "AccessKeyId": "PROCESS", "SecretAccessKey": "x"}'`)
	expectKey(t, "PROCESS")
	expectKey(t, "PROCESS")
	if lines, _ := os.ReadFile(calls); len(lines) != 1 {
		t.Errorf("the program ran %d times", len(lines))
	}
}

func TestMetadataServiceIsOptIn(t *testing.T) {
	for name, c := range map[string]struct {
		profile   string
		container bool
		key       string
	}{
		"machine":           {"defaults_mode = auto\n", false, "INSTANCE"},
		"container":         {"", true, "INSTANCE"},
		"credential_source": {"role_arn = arn:aws:iam::123456789012:role/lab\ncredential_source = Ec2InstanceMetadata\n", false, "AssumeRole4"},
	} {
		t.Run(name, func(t *testing.T) {
			s := useProfile(t, "[profile lab]\n"+c.profile)
			unset(t, "AWS_EC2_METADATA_DISABLED")
			if c.container {
				t.Setenv("AWS_CONTAINER_CREDENTIALS_FULL_URI", s.url+"/container")
			}
			if expectFailure(t, "POSTCOV_S3_CREDENTIALS=instance"); len(s.requests()) > 0 {
				t.Errorf("asked for %v", s.requests())
			}
			t.Setenv("POSTCOV_S3_CREDENTIALS", "instance")
			expectKey(t, c.key)
		})
	}
}

func TestEnvironmentComesBeforeTheProfile(t *testing.T) {
	useProfile(t, strings.Replace(baseKeys, "base", "lab", 1))
	expectKey(t, "BASE")
	t.Setenv("AWS_ACCESS_KEY_ID", "ENV\n")
	t.Setenv("AWS_SECRET_ACCESS_KEY", secret)
	expectKey(t, "ENV")
	t.Setenv("POSTCOV_S3_CREDENTIALS", "anonymous")
	expectKey(t, "")
}
