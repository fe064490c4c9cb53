import { hash } from "node:crypto";
import type { IncomingMessage } from "node:http";
import type { Readable } from "node:stream";
import { type GetObjectOutput, S3Client, type S3ClientConfig } from "@aws-sdk/client-s3";
import { type Connection, createClient, type Patience } from "./client.ts";
import { readListingsFast } from "./listing.ts";

/** For these the SDK sends a checksum of its own, whatever it is told. */
const NEED_CHECKSUM = ["DeleteObjectsCommand", "PutBucketWebsiteCommand"];

/** A client that other stores than Amazon's understand too. */
export function createS3Client(
  connection: Connection,
  patience: Patience,
  signal: AbortSignal,
  more: S3ClientConfig = {},
): S3Client {
  const named = connection.endpoint ?? process.env.AWS_ENDPOINT_URL_S3 ?? process.env.AWS_ENDPOINT_URL;
  const own = {
    endpoint: connection.endpoint ?? undefined,
    forcePathStyle: connection.forcePathStyle || hasNoSubdomains(named),
    // Many stores refuse the SDK's own checksums. All of them check Content-MD5.
    requestChecksumCalculation: "WHEN_REQUIRED",
    responseChecksumValidation: "WHEN_REQUIRED",
    // It would cost a new connection for each large body.
    expectContinueHeader: false,
  } as const;
  const client = createClient((common) => new S3Client({ ...common, ...own, ...more }), connection, patience, signal);
  client.middlewareStack.add(
    (next, { commandName }) =>
      (args) => {
        if (NEED_CHECKSUM.includes(commandName!)) useMd5(args.request as Parameters<typeof useMd5>[0]);
        return next(args);
      },
    // After the checksum is made, and before the request is signed.
    { step: "build", priority: "low" },
  );
  readListingsFast(client);
  return client;
}

/** The store that the config, the environment or the profile names in place of Amazon's. */
export async function endpointOf(client: S3Client, { endpoint }: Connection): Promise<string | undefined> {
  return endpoint ?? client.config.serviceConfiguredEndpoint?.();
}

/** An IP address, or a bare name such as localhost or a container's. */
const hasNoSubdomains = (endpoint = ""): boolean => /^\w+:\/\/([\d.]+|[^./]+)(:\d+)?(\/|$)/.test(endpoint);

function useMd5({ headers, body }: { headers: Record<string, string>; body: string }): void {
  for (const name of Object.keys(headers)) if (/^x-amz-(sdk-)?checksum-/i.test(name)) delete headers[name];
  headers["content-md5"] = hash("md5", body, "base64");
}

/** How long ago an object was written. The answer's date is used, as this machine's clock may be off. */
export function ageOf({ Body, LastModified }: GetObjectOutput): number {
  const now = Date.parse((Body as Partial<IncomingMessage>).headers?.date ?? "") || Date.now();
  return now - (LastModified?.getTime() ?? now);
}

/** At most `length` bytes from `start` on. The rest is not waited for. */
export async function readBody({ Body }: GetObjectOutput, start: number, length: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let seen = 0;
  for await (const chunk of Body as Readable as AsyncIterable<Buffer>) {
    if (seen + chunk.length > start) chunks.push(chunk.subarray(Math.max(0, start - seen)));
    if ((seen += chunk.length) > start + length) break;
  }
  return Buffer.concat(chunks).subarray(0, length);
}
