import { setMaxListeners } from "node:events";
import type { S3Client } from "@aws-sdk/client-s3";

/** Where a bucket is, and who asks. */
export interface Connection {
  region: string;
  endpoint: string | null;
  forcePathStyle: boolean;
  profile: string | null;
}

/** How long a client waits, and how often it tries. */
export interface Patience {
  attempts: number;
  /** For a connection, and then for each sign of life on it. */
  silenceMs: number;
}

const NOTICE_SWITCH = "AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED";

const ignore = (): void => {};

/** What every client is given. Credentials, and endpoints from the environment, are left to the SDK. */
// oxlint-disable-next-line typescript/explicit-function-return-type -- it has to fit the config of each service
function commonConfig({ region, profile }: Connection, { attempts, silenceMs }: Patience) {
  const timeouts = { connectionTimeout: silenceMs, socketTimeout: silenceMs };
  const direct = { ...timeouts, httpAgent: { maxSockets: Infinity }, httpsAgent: { maxSockets: Infinity } };
  const proxied = async (): Promise<object> => {
    const { ProxyAgent } = await import("./proxy-agent.ts");
    return { ...timeouts, httpAgent: new ProxyAgent("http"), httpsAgent: new ProxyAgent("https") };
  };
  const hasProxy = ["http_proxy", "https_proxy", "HTTP_PROXY", "HTTPS_PROXY"].some((name) => process.env[name]);
  const requestHandler = hasProxy ? proxied : direct;
  return {
    region,
    profile: profile ?? undefined,
    maxAttempts: process.env.AWS_MAX_ATTEMPTS ? undefined : attempts,
    requestHandler: requestHandler as typeof direct,
    // For the clients that fetch credentials from SSO and STS.
    clientConfig: { requestHandler },
    // Without a logger of ours, the SDK writes its advice to the console.
    logger: { debug: ignore, info: ignore, warn: ignore, error: ignore },
    cacheMiddleware: true,
  };
}

/** A client that prints nothing, and whose requests end when `signal` aborts, unless they bring their own. */
export function createClient<Client extends { config: Pick<S3Client["config"], "requestHandler"> }>(
  construct: (config: ReturnType<typeof commonConfig>) => Client,
  connection: Connection,
  patience: Patience,
  signal: AbortSignal,
): Client {
  const client = withoutNotice(() => construct(commonConfig(connection, patience)));
  const abortSignal = AbortSignal.any([signal]);
  setMaxListeners(0, abortSignal);
  // Given to `send`, a signal would make the SDK build its chain of middleware anew for each request.
  const handler = client.config.requestHandler;
  const handle = handler.handle.bind(handler);
  handler.handle = (request, options) => handle(request, { abortSignal, ...options });
  return client;
}

/** The SDK's notice is about which Node its later releases need, and so is not for nBob's users to act on. */
function withoutNotice<Made>(make: () => Made): Made {
  const before = process.env[NOTICE_SWITCH];
  process.env[NOTICE_SWITCH] = "true";
  try {
    return make();
  } finally {
    if (before === undefined) delete process.env[NOTICE_SWITCH];
    else process.env[NOTICE_SWITCH] = before;
  }
}
