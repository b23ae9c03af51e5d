package awsprofile

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"os"
	"strings"

	"github.com/aws/aws-sdk-go-v2/aws"
	awshttp "github.com/aws/aws-sdk-go-v2/aws/transport/http"
	"github.com/aws/aws-sdk-go-v2/config"
	awscredentials "github.com/aws/aws-sdk-go-v2/credentials"
	"github.com/aws/aws-sdk-go-v2/credentials/ec2rolecreds"
	"github.com/aws/aws-sdk-go-v2/credentials/endpointcreds"
	"github.com/aws/aws-sdk-go-v2/credentials/stscreds"
	"github.com/aws/aws-sdk-go-v2/service/sts"
	"github.com/aws/smithy-go/logging"
	"github.com/minio/minio-go/v7/pkg/credentials"
)

// chooseSource picks the source of the credentials, and does not yet ask it.
func (s *Settings) chooseSource(ctx context.Context) (*Keys, error) {
	switch os.Getenv("POSTCOV_S3_CREDENTIALS") {
	case "":
	case "anonymous":
		return &Keys{Source: "POSTCOV_S3_CREDENTIALS=anonymous"}, nil
	case "instance":
		if s.origin().CredentialSource == "" {
			return s.instanceKeys(), nil
		}
		return s.profileKeys(ctx, true)
	default:
		return nil, errors.New("POSTCOV_S3_CREDENTIALS must be instance, anonymous or unset")
	}
	id, secret := strings.TrimSpace(os.Getenv("AWS_ACCESS_KEY_ID")), strings.TrimSpace(os.Getenv("AWS_SECRET_ACCESS_KEY"))
	switch {
	case id != "" && secret != "":
		token := strings.TrimSpace(os.Getenv("AWS_SESSION_TOKEN"))
		return &Keys{
			Source:   "AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY and AWS_SESSION_TOKEN",
			provider: awscredentials.NewStaticCredentialsProvider(id, secret, token),
		}, nil
	case id != "" || secret != "":
		return nil, errors.New("only one of AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY is set: set both")
	}
	return s.profileKeys(ctx, false)
}

// origin returns the profile at the end of the chain of source_profile.
func (s *Settings) origin() *config.SharedConfig {
	profile := &s.profile
	for profile.Source != nil {
		profile = profile.Source
	}
	return profile
}

func renewEarly(o *aws.CredentialsCacheOptions) { o.ExpiryWindow = renewalLead }

// instanceKeys takes the role of the pod, the container or the machine, whatever
// other keys there are. The SDK has no way to skip those.
func (s *Settings) instanceKeys() *Keys {
	role := &credentials.IAM{Endpoint: cmp.Or(s.env.EC2IMDSEndpoint, s.profile.EC2IMDSEndpoint), Client: &http.Client{Timeout: s.Timeout}}
	retrieve := func(context.Context) (aws.Credentials, error) {
		got, err := role.RetrieveWithCredContext(nil)
		return aws.Credentials{
			AccessKeyID: got.AccessKeyID, SecretAccessKey: got.SecretAccessKey, SessionToken: got.SessionToken,
			CanExpire: !got.Expiration.IsZero(), Expires: got.Expiration,
		}, err
	}
	return &Keys{
		Source: "the role of the instance", mend: "give the instance a role, or unset POSTCOV_S3_CREDENTIALS",
		provider: aws.NewCredentialsCache(aws.CredentialsProviderFunc(retrieve), renewEarly),
	}
}

// profileKeys lets the SDK choose. Its last resort is the metadata service of the
// container or the machine, which is refused unless the user has allowed it.
func (s *Settings) profileKeys(ctx context.Context, allowMetadata bool) (*Keys, error) {
	keys, needsMetadata := s.describeSource(), false
	roleServer, _ := s.configuredEndpoint("sts")
	loaded, err := config.LoadDefaultConfig(ctx,
		config.WithSharedConfigFiles([]string{s.configFile()}),
		config.WithSharedCredentialsFiles([]string{s.credentialsFile()}),
		config.WithDefaultRegion("us-east-1"),
		config.WithDefaultsMode(aws.DefaultsModeLegacy), // "auto" asks the metadata service
		config.WithHTTPClient(awshttp.NewBuildableClient().WithTimeout(s.Timeout)),
		config.WithRetryMaxAttempts(min(s.Attempts, 3)),
		config.WithLogger(logging.Nop{}),
		config.WithCredentialsCacheOptions(renewEarly),
		config.WithEC2RoleCredentialOptions(func(*ec2rolecreds.Options) { needsMetadata = true }),
		config.WithEndpointCredentialOptions(func(*endpointcreds.Options) { needsMetadata = true }),
		config.WithAssumeRoleCredentialOptions(func(o *stscreds.AssumeRoleOptions) {
			if client, ok := o.Client.(*sts.Client); ok {
				o.Client = redirected(client, roleServer)
			}
		}),
		config.WithWebIdentityRoleCredentialOptions(func(o *stscreds.WebIdentityRoleOptions) {
			if client, ok := o.Client.(*sts.Client); ok {
				o.Client = redirected(client, roleServer)
			}
		}),
	)
	_, needsCode := errors.AsType[config.AssumeRoleTokenProviderNotSetError](err)
	switch {
	case needsCode:
		return nil, fmt.Errorf("%s asks for a code, which runner cannot do: take the keys from `aws configure export-credentials --format env`", s.inProfile("mfa_serial"))
	case err != nil:
		return nil, keys.failure(err)
	case needsMetadata && !allowMetadata && s.origin().CredentialSource != "":
		return nil, fmt.Errorf("%s needs the metadata service: allow that with POSTCOV_S3_CREDENTIALS=instance", s.inProfile("credential_source"))
	case needsMetadata && !allowMetadata:
		return nil, fmt.Errorf("no S3 credentials: set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, give the profile %q keys in %s, or set POSTCOV_S3_CREDENTIALS=instance for the machine's role",
			s.profileName(), s.credentialsFile())
	}
	keys.provider = loaded.Credentials
	return keys, nil
}

// redirected returns a client for the role server at an address, unless that is
// empty. The SDK builds its own before it has read endpoint_url, and would take a
// role of a lab's server to AWS.
func redirected(client *sts.Client, address string) *sts.Client {
	if address == "" {
		return client
	}
	return sts.New(client.Options(), func(o *sts.Options) { o.BaseEndpoint = &address })
}

// describeSource names the source that the SDK will take, in its order.
func (s *Settings) describeSource() *Keys {
	if s.env.WebIdentityTokenFilePath != "" {
		return &Keys{Source: "AWS_WEB_IDENTITY_TOKEN_FILE", mend: "check that file and AWS_ROLE_ARN"}
	}
	origin := s.origin()
	var source, mend string
	switch {
	case origin.Credentials.HasKeys():
		source, mend = "the keys", "check them"
	case origin.CredentialSource != "":
		source, mend = "credential_source", "check that source"
	case origin.WebIdentityTokenFile != "":
		source, mend = "web_identity_token_file", "check that file"
	case origin.SSOSessionName != "" || origin.SSOStartURL != "" || origin.SSOAccountID != "":
		source, mend = "the SSO session", fmt.Sprintf("run `aws sso login --profile %s`", origin.Profile)
	case origin.LoginSession != "":
		source, mend = "login_session", fmt.Sprintf("run `aws login --profile %s`", origin.Profile)
	case origin.CredentialProcess != "":
		source, mend = "credential_process", "run that command by hand"
	default:
		source, mend = "the settings", "check "+s.configFile()
	}
	source = fmt.Sprintf("%s of the profile %q", source, cmp.Or(origin.Profile, s.profileName()))
	if s.profile.RoleARN != "" {
		source = fmt.Sprintf("%s, by way of %s", s.inProfile("role_arn"), source)
		mend += ", and check that the role " + s.profile.RoleARN + " may be taken"
	}
	return &Keys{Source: source, mend: mend}
}
