import { readFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { type Failure, failure } from "../diagnostics/failure.ts";
import { didYouMean } from "../diagnostics/nearest.ts";

/** What was being done. */
export interface Attempt {
  /** Follows "Could not": "list s3://site/". */
  what: string;
  /** The IAM action that it takes. */
  right: string;
  /** The config section to correct: "deploy". */
  section: string;
  profile: string | null;
}

/** The parts of the SDK's errors, and of Node's, that tell what went wrong. */
export interface AwsError extends NodeJS.ErrnoException {
  Region?: string;
  $metadata?: { httpStatusCode?: number };
  $response?: { statusCode?: number; headers?: Record<string, string> };
}

type Cause = [cause: string, fix?: string];

export function statusOf(thrown: unknown): number | undefined {
  const { $metadata, $response } = Object(thrown) as AwsError;
  return $metadata?.httpStatusCode ?? $response?.statusCode;
}

/** The region that the store says the bucket is in. */
export function regionIn(thrown: unknown): string | undefined {
  const { $response, Region } = Object(thrown) as AwsError;
  const region = $response?.headers?.["x-amz-bucket-region"] ?? Region;
  return [301, 307, 400].includes(statusOf(thrown)!) && /^[\w-]+$/.test(region ?? "") ? region : undefined;
}

/** Words an error of the SDK as one line, with its fix. */
export function explainError(thrown: unknown, attempt: Attempt): Failure {
  const [cause, fix] = causeOf(Object(thrown) as AwsError, attempt);
  return failure(`Could not ${attempt.what}: ${cause}`, fix ? { fix } : {});
}

function causeOf(error: AwsError, { right, section, profile: chosen }: Attempt): Cause {
  const { name, code } = error;
  const message = String(error.message ?? error).split("\n")[0]!;
  const status = statusOf(error);
  const profile = chosen ?? process.env.AWS_PROFILE;

  if (/^(Credentials|Token)?ProviderError$/.test(name)) return credentialsCause(message, profile, section);
  if (regionIn(error)) return [`the bucket is in ${regionIn(error)}`, `Set ${section}.region to that.`];
  switch (name) {
    case "ExpiredToken":
    case "ExpiredTokenException":
    case "TokenRefreshRequired":
      return ["the session token has expired", renewal(profile)];
    case "InvalidAccessKeyId":
    case "InvalidClientTokenId":
    case "InvalidToken":
    case "SignatureDoesNotMatch":
      return [`the credentials were refused (${name})`, "Check the access key, its secret and any session token."];
    case "RequestTimeTooSkewed":
      return ["this machine's clock is too far off", "Set the clock right."];
    case "NoSuchBucket":
    case "InvalidBucketName":
      return ["there is no such bucket", `Create it, or correct ${section}.bucketName.`];
    case "NoSuchDistribution":
      return ["there is no such distribution", `Correct ${section}.cloudFront.`];
    case "AccessControlListNotSupported":
      return ["the bucket does not take ACLs", `Remove ${section}.acl, and give access with a bucket policy.`];
    case "PermanentRedirect":
    case "AuthorizationHeaderMalformed":
      return [message, `Check ${section}.region.`];
    case "TooManyInvalidationsInProgress":
      return ["too many invalidations are in progress", "Run this again in a few minutes."];
  }
  if (status === 407)
    return ["the proxy wants a name and a password", "Put them in its URL: http://name:password@host"];
  if (status === 503 || status === 429) return [`the store stayed busy (${status})`, "Run this again later."];
  if (status === 403 || status === 401) return ["access is denied", `Allow ${right} for these credentials.`];
  if (status !== undefined && status < 300) return ["the answer is not S3's", `Check ${section}.endpoint.`];
  if (status !== undefined)
    return [`the answer was ${status}${/Unknown|Error$/.test(name) ? "" : ` ${name}`} (${message})`];
  if (code === undefined && name !== "TimeoutError") return [message];
  const fix = `Check the network, ${section}.region and ${section}.endpoint; many stores need ${section}.forcePathStyle.`;
  return [code ? `the connection failed (${message || code})` : "there was no answer in time", fix];
}

function credentialsCause(message: string, profile: string | undefined, section: string): Cause {
  const flag = profile ? ` --profile ${profile}` : "";
  if (message.includes("multi-factor")) {
    const command = `aws configure export-credentials${flag} --format env`;
    const fix = `Set the variables that this prints, and name no profile in ${section}.profile or AWS_PROFILE: ${command}`;
    return [`the profile ${profile ?? "default"} needs an MFA code, which nBob does not ask for`, fix];
  }
  if (/\bsso\b/i.test(message)) {
    return ["the SSO login is missing or has expired", `Renew it with: aws sso login${flag}`];
  }
  if (!message.includes("any providers")) return [`the AWS credentials did not load (${message})`];
  const profiles = profileNames();
  if (profile && !profiles.includes(profile)) {
    const fix = `Correct ${section}.profile or AWS_PROFILE, or add it with: aws configure${flag}`;
    return [`there is no AWS profile named ${profile}`, didYouMean(profile, profiles) ?? fix];
  }
  const fix = `Run nb init:aws, set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or name a profile in ${section}.profile.`;
  return [`there are no AWS credentials${profile ? ` for the profile ${profile}` : ""}`, fix];
}

function renewal(profile: string | undefined): string {
  if (!profile && process.env.AWS_SESSION_TOKEN) return "Log in again, and set the new AWS_SESSION_TOKEN and its keys.";
  return `Log in again, to renew the credentials of the profile ${profile ?? "default"}.`;
}

/** The SDK does not tell a profile that is missing from one that has no credentials. */
function profileNames(): string[] {
  const { AWS_CONFIG_FILE, AWS_SHARED_CREDENTIALS_FILE } = process.env;
  const files = [
    AWS_CONFIG_FILE || join(homedir(), ".aws/config"),
    AWS_SHARED_CREDENTIALS_FILE || join(homedir(), ".aws/credentials"),
  ];
  return files.flatMap((file) => {
    try {
      return [...readFileSync(file, "utf8").matchAll(/^\s*\[(?:profile\s+)?["']?(.*?)["']?]/gm)].map(
        ([, name]) => name!,
      );
    } catch {
      return [];
    }
  });
}
