// Package awsprofile finds the S3 server and the credentials as AWS's own tools
// do: in the environment first, and then in the profile of ~/.aws/config and
// ~/.aws/credentials. docs/s3.md lists the settings. No error holds a secret.
package awsprofile

import (
	"cmp"
	"context"
	"crypto/x509"
	"errors"
	"fmt"
	"net/url"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/aws/aws-sdk-go-v2/config"
	"gopkg.in/ini.v1"
)

// Settings say how to reach the server.
type Settings struct {
	// Endpoint has only a scheme and a host.
	Endpoint *url.URL
	// EndpointSource names the setting to check if the endpoint is wrong.
	EndpointSource string
	// Region is empty if the server is to be asked.
	Region string
	// Authorities are those to trust, or nil for the system's.
	Authorities *x509.CertPool
	// Attempts is how often a request may be made.
	Attempts int
	// Timeout is how long a connection may move no data.
	Timeout time.Duration

	env     config.EnvConfig
	profile config.SharedConfig
}

// Load reads the settings. It makes no request, and runs no program.
func Load(ctx context.Context) (s Settings, err error) {
	if text := os.Getenv("AWS_MAX_ATTEMPTS"); text != "" {
		if s.Attempts, err = strconv.Atoi(text); err != nil || s.Attempts < 1 {
			return s, errors.New("AWS_MAX_ATTEMPTS must be a whole number of at least 1")
		}
	}
	s.Timeout, err = time.ParseDuration(cmp.Or(os.Getenv("POSTCOV_S3_TIMEOUT"), "15s"))
	if err != nil || s.Timeout <= 0 {
		return s, errors.New("POSTCOV_S3_TIMEOUT must be a duration such as 60s")
	}
	if s.env, err = config.NewEnvConfig(); err != nil {
		return s, fmt.Errorf("the AWS settings of the environment: %v", err)
	}
	if err := s.loadProfile(ctx); err != nil {
		return s, err
	}
	s.Region = cmp.Or(s.env.Region, s.profile.Region)
	s.Attempts = cmp.Or(s.Attempts, max(0, s.profile.RetryMaxAttempts), 8)
	return s, errors.Join(s.findEndpoint(), s.loadAuthorities())
}

func (s *Settings) profileName() string { return cmp.Or(s.env.SharedConfigProfile, "default") }

func (s *Settings) configFile() string {
	return cmp.Or(s.env.SharedConfigFile, config.DefaultSharedConfigFilename())
}

func (s *Settings) credentialsFile() string {
	return cmp.Or(s.env.SharedCredentialsFile, config.DefaultSharedCredentialsFilename())
}

// inProfile names one of the profile's keys.
func (s *Settings) inProfile(key string) string {
	return fmt.Sprintf("%s of the profile %q", key, s.profileName())
}

func (s *Settings) loadProfile(ctx context.Context) (err error) {
	// The SDK takes a file that it cannot read for an empty one, and would so send
	// the keys of a lab's server to AWS.
	for _, name := range []string{s.configFile(), s.credentialsFile()} {
		if _, absent := os.Stat(name); absent != nil {
			continue
		}
		if _, err := os.ReadFile(name); err != nil {
			return fmt.Errorf("cannot read the AWS settings: %v", err)
		}
	}
	s.profile, err = config.LoadSharedConfigProfile(ctx, s.profileName(), func(o *config.LoadSharedConfigOptions) {
		o.ConfigFiles, o.CredentialsFiles = []string{s.configFile()}, []string{s.credentialsFile()}
	})
	absent, isAbsent := errors.AsType[config.SharedConfigProfileNotExistError](err)
	switch {
	case err == nil:
		return nil
	case !isAbsent || absent.Profile != s.profileName():
		return fmt.Errorf("the profile %q in %s: %v", s.profileName(), s.configFile(), err)
	case s.env.SharedConfigProfile != "":
		return fmt.Errorf("AWS_PROFILE is %q, but %s has no [profile %[1]s] and %[3]s has no [%[1]s]", s.profileName(), s.configFile(), s.credentialsFile())
	}
	return nil
}

// ignoresEndpoints reports whether the user has turned configured endpoints off.
func (s *Settings) ignoresEndpoints() bool {
	ignore := cmp.Or(s.env.IgnoreConfiguredEndpoints, s.profile.IgnoreConfiguredEndpoints)
	return ignore != nil && *ignore
}

// configuredEndpoint returns the address of a service such as s3 or sts, and the
// setting that gives it, in the order of AWS's tools. Both are empty for AWS itself.
func (s *Settings) configuredEndpoint(service string) (address, source string) {
	variable := "AWS_ENDPOINT_URL_" + strings.ToUpper(service)
	for _, candidate := range [][2]string{
		{os.Getenv(variable), variable},
		{s.env.BaseEndpoint, "AWS_ENDPOINT_URL"},
		{s.profile.Services.ServiceValues[service]["endpoint_url"], fmt.Sprintf("endpoint_url of [services %s]", s.profile.ServicesSectionName)},
		{s.profile.BaseEndpoint, s.inProfile("endpoint_url")},
		{s.nestedEndpoint(service), s.inProfile(service + ".endpoint_url")},
	} {
		if candidate[0] != "" && !s.ignoresEndpoints() {
			return strings.TrimRight(strings.TrimSpace(candidate[0]), "/"), candidate[1]
		}
	}
	return "", ""
}

// nestedEndpoint reads an endpoint_url below "s3 =" in the profile itself. The SDK
// ignores that form, which is from a plug-in of the AWS command and which many
// providers still advise.
func (s *Settings) nestedEndpoint(service string) string {
	file, err := ini.LoadSources(ini.LoadOptions{AllowNestedValues: true, SkipUnrecognizableLines: true}, s.configFile())
	if err != nil {
		return ""
	}
	sections := []string{"profile " + s.profileName()}
	if s.profileName() == "default" {
		sections = append(sections, "default")
	}
	for _, section := range sections {
		for _, line := range file.Section(section).Key(service).NestedValues() {
			key, value, _ := strings.Cut(line, "=")
			if strings.TrimSpace(key) == "endpoint_url" {
				return value
			}
		}
	}
	return ""
}

// findEndpoint never quotes the setting, which may hold a password.
func (s *Settings) findEndpoint() error {
	address, source := s.configuredEndpoint("s3")
	if name := s.profile.ServicesSectionName; address == "" && name != "" && len(s.profile.Services.ServiceValues) == 0 {
		return fmt.Errorf("%s is %q, but %s has no [services %[2]s] with settings", s.inProfile("services"), name, s.configFile())
	}
	s.EndpointSource = cmp.Or(source, "AWS_ENDPOINT_URL")
	u, err := url.Parse(cmp.Or(address, "https://s3.amazonaws.com"))
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Host == "" || u.User != nil || u.Path != "" || u.RawQuery != "" {
		return fmt.Errorf("%s must be https://host[:port] or http://host[:port], without a user or a path", s.EndpointSource)
	}
	s.Endpoint = &url.URL{Scheme: u.Scheme, Host: u.Host}
	return nil
}

func (s *Settings) loadAuthorities() error {
	file, source := s.env.CustomCABundle, "AWS_CA_BUNDLE"
	if file == "" {
		file, source = s.profile.CustomCABundle, s.inProfile("ca_bundle")
	}
	if file == "" {
		return nil
	}
	pem, err := os.ReadFile(file)
	if err != nil {
		return fmt.Errorf("%s: %v", source, err)
	}
	s.Authorities = x509.NewCertPool()
	if !s.Authorities.AppendCertsFromPEM(pem) {
		return fmt.Errorf("%s: %s holds no certificate in PEM form", source, file)
	}
	return nil
}
