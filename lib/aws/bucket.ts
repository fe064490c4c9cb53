import { hash } from "node:crypto";
import {
  CopyObjectCommand,
  DeleteObjectCommand,
  DeleteObjectsCommand,
  GetBucketWebsiteCommand,
  GetObjectAclCommand,
  GetObjectCommand,
  HeadObjectCommand,
  ListObjectsV2Command,
  PutBucketWebsiteCommand,
  PutObjectCommand,
  type PutObjectRequest,
  type S3Client,
  type S3ClientConfig,
  type WebsiteConfiguration,
} from "@aws-sdk/client-s3";
import { failure } from "../diagnostics/failure.ts";
import type { Patience } from "./client.ts";
import { type AwsError, explainError, regionIn, statusOf } from "./explain-error.ts";
import { toHeaders, toParameters } from "./headers.ts";
import { inParallel } from "./in-parallel.ts";
import { type Location, urlOf } from "./location.ts";
import { uploadInParts } from "./multipart.ts";
import {
  type Chunks,
  compareKeys,
  type Headers,
  KEYS_PER_RANGE,
  type Listed,
  type ObjectStore,
  type Stored,
} from "./object-store.ts";
import { ageOf, createS3Client, endpointOf, readBody } from "./s3-client.ts";

const KEYS_PER_REMOVAL = 1000;
const REQUESTS_AT_ONCE = 16;
const SPARE_KEYS = 20;
const MAX_COPY_BYTES = 5 * 2 ** 30;
const DISCARD_MS = 3000;
/** How stores say that they lack a kind of request, or do not allow it. */
const UNSUPPORTED = [400, 403, 405, 501];

/** Sends requests as a visitor would: without a signature. */
const ANONYMOUS: S3ClientConfig = { signer: { sign: async (request) => request } };

type Conditional = { etag: string } | "conflict" | "unsupported";

const unquoted = (etag = ""): string => etag.replaceAll('"', "");
const fitsXml = (path: string): boolean => !/[\p{Cc}\uFFFE\uFFFF]|^\s|\s$/u.test(path);

/** A folder of an S3 bucket. What it throws is worded for the user. */
export class Bucket implements ObjectStore {
  readonly location: Location;
  readonly #connect: (region: string, more?: S3ClientConfig) => S3Client;
  /** The last is the one in use; there is a second if the bucket turned out to be in another region. */
  readonly #clients: S3Client[];
  /** Set once the store has refused a copy with these, so that it is not asked for each file. */
  #refuses = { copies: false, emptyTags: false };

  constructor(location: Location, patience: Patience, signal: AbortSignal) {
    this.location = location;
    this.#connect = (region, more) => createS3Client({ ...location, region }, patience, signal, more);
    this.#clients = [this.#connect(location.region)];
  }

  async hasCustomEndpoint(): Promise<boolean> {
    return Boolean(await endpointOf(this.#clients[0]!, this.location));
  }

  async list(start = "", splits: readonly string[] = []): Promise<Listed[]> {
    const ranges = [undefined, ...splits].map((after, index) => ({ after, last: splits[index], index }));
    const lists: Listed[][] = [];
    try {
      await inParallel(
        ranges,
        REQUESTS_AT_ONCE,
        async (range) => (lists[range.index] = await this.#listRange(start, range)),
      );
    } catch (error) {
      // Not every store can list from the middle.
      if (splits.length > 0) return this.list(start);
      throw error;
    }
    return lists.flat();
  }

  head(path: string): Promise<Headers | undefined> {
    return this.#read(path, async (client) => toHeaders(await client.send(new HeadObjectCommand(this.#at(path)))));
  }

  get(path: string, maxBytes = Infinity): Promise<Stored | undefined> {
    return this.#read(path, async (client) => {
      const output = await client.send(new GetObjectCommand(this.#at(path)));
      const body = await readBody(output, 0, maxBytes);
      return { headers: toHeaders(output), body, etag: unquoted(output.ETag), ageMs: ageOf(output) };
    });
  }

  getRange(path: string, start: number, end: number): Promise<Buffer | undefined> {
    return this.#read(path, async (client) => {
      const request = { ...this.#at(path), Range: `bytes=${start}-${end - 1}` };
      try {
        const output = await client.send(new GetObjectCommand(request));
        return await readBody(output, output.ContentRange ? 0 : start, end - start);
      } catch (error) {
        if (statusOf(error) === 416) return Buffer.alloc(0);
        throw error;
      }
    });
  }

  /** Whether the object's own ACL lets everyone read it. Nothing if that cannot be found out. */
  async hasPublicAcl(path: string): Promise<boolean | undefined> {
    const asking = this.#clients.at(-1)!.send(new GetObjectAclCommand(this.#at(path)));
    const grants = (await asking.catch(() => undefined))?.Grants;
    return grants?.some(({ Grantee }) => Grantee?.URI?.endsWith("/AllUsers"));
  }

  /** Whether someone without credentials can read the object. Nothing if the answer does not tell. */
  async isPublic(path: string): Promise<boolean | undefined> {
    const client = this.#connect(await this.#clients.at(-1)!.config.region(), ANONYMOUS);
    try {
      return Boolean(await client.send(new HeadObjectCommand(this.#at(path))));
    } catch (error) {
      return statusOf(error) === 403 ? false : undefined;
    } finally {
      client.destroy();
    }
  }

  put(path: string, body: Buffer | Chunks, headers: Headers): Promise<string> {
    const request = { ...this.#at(path), ...toParameters(headers) };
    const right = headers["x-amz-acl"] ? "s3:PutObject and s3:PutObjectAcl" : "s3:PutObject";
    return this.#ask("upload", path, right, async (client) => {
      if (!Buffer.isBuffer(body)) return unquoted(await uploadInParts(client, request, body));
      const command = new PutObjectCommand({ ...request, Body: body, ContentMD5: hash("md5", body, "base64") });
      return unquoted((await client.send(command)).ETag);
    });
  }

  /** Writes only if the object has this ETag or, given none, does not exist. Gives the new ETag, or why not. */
  async putIf(etag: string | undefined, path: string, body: Buffer, headers: Headers): Promise<Conditional> {
    const request = {
      ...this.#at(path),
      ...toParameters(headers),
      Body: body,
      ContentMD5: hash("md5", body, "base64"),
    };
    const attempt = (condition: Pick<PutObjectRequest, "IfMatch" | "IfNoneMatch">): Promise<Conditional> =>
      this.#ask("write", path, "s3:PutObject", async (client) => {
        try {
          return { etag: unquoted((await client.send(new PutObjectCommand({ ...request, ...condition }))).ETag) };
        } catch (error) {
          const status = statusOf(error);
          if (status === 412 || status === 409 || (status === 404 && etag !== undefined)) return "conflict";
          if (status === 501 || (status === 400 && !regionIn(error))) return "unsupported";
          throw error;
        }
      });
    if (etag === undefined) return attempt({ IfNoneMatch: "*" });
    const result = await attempt({ IfMatch: `"${etag}"` });
    // Ceph 16 compares the ETag with its quotes on, so that it never matches.
    return result === "conflict" ? attempt({ IfMatch: etag }) : result;
  }

  async copy(source: Listed, path: string, headers: Headers): Promise<string | undefined> {
    // Ceph 16 accepts a copy with new tags, and drops them.
    if (this.#refuses.copies || source.size > MAX_COPY_BYTES || headers["x-amz-tagging"]) return undefined;
    const from = this.#at(source.path);
    const clearsTags = !this.#refuses.emptyTags;
    const command = new CopyObjectCommand({
      ...this.#at(path),
      ...toParameters(headers),
      CopySource: `${from.Bucket}/${from.Key.split("/").map(encodeSegment).join("/")}`,
      CopySourceIfMatch: source.etag ? `"${source.etag}"` : undefined,
      MetadataDirective: "REPLACE",
      // By default a copy gets the tags of its source.
      TaggingDirective: clearsTags ? "REPLACE" : undefined,
    });
    return this.#ask("copy to", path, "s3:GetObject and s3:PutObject", async (client) => {
      try {
        return unquoted((await client.send(command)).CopyObjectResult?.ETag);
      } catch (error) {
        const status = statusOf(error)!;
        if (status === 404 || status === 412 || (error as AwsError).name === "InvalidObjectState") return undefined;
        if (!UNSUPPORTED.includes(status)) throw error;
        // A store without tags may have refused only the directive.
        this.#refuses[clearsTags && status !== 403 ? "emptyTags" : "copies"] = true;
        return this.copy(source, path, headers);
      }
    });
  }

  async remove(paths: readonly string[]): Promise<void> {
    const batched = paths.filter(fitsXml);
    const single = paths.filter((path) => !fitsXml(path));
    for (let start = 0; start < batched.length; start += KEYS_PER_REMOVAL) {
      const batch = batched.slice(start, start + KEYS_PER_REMOVAL);
      if (!(await this.#removeBatch(batch))) single.push(...batch);
    }
    await inParallel(single, REQUESTS_AT_ONCE, (path) =>
      this.#ask("remove", path, "s3:DeleteObject", (client) => client.send(new DeleteObjectCommand(this.#at(path)))),
    );
  }

  /** Removes one object, even after the run was interrupted. */
  async discard(path: string): Promise<void> {
    const abortSignal = AbortSignal.timeout(DISCARD_MS);
    await this.#ask("remove", path, "s3:DeleteObject", (client) =>
      client.send(new DeleteObjectCommand(this.#at(path)), { abortSignal }),
    );
  }

  /** The bucket's website settings; empty if it has none. */
  getWebsite(): Promise<WebsiteConfiguration> {
    return this.#ask("read the website settings of", "", "s3:GetBucketWebsite", async (client) => {
      try {
        const { $metadata: _, ...website } = await client.send(
          new GetBucketWebsiteCommand({ Bucket: this.location.bucketName }),
        );
        return website;
      } catch (error) {
        if (statusOf(error) === 404) return {};
        throw error;
      }
    });
  }

  async putWebsite(WebsiteConfiguration: WebsiteConfiguration): Promise<void> {
    const command = new PutBucketWebsiteCommand({ Bucket: this.location.bucketName, WebsiteConfiguration });
    await this.#ask("set the website settings of", "", "s3:PutBucketWebsite", (client) => client.send(command));
  }

  close(): void {
    for (const client of this.#clients) client.destroy();
  }

  #listRange(
    start: string,
    { after, last }: { after: string | undefined; last: string | undefined },
  ): Promise<Listed[]> {
    const { bucketName, prefix } = this.location;
    const isRange = (after ?? last) !== undefined;
    const request = {
      Bucket: bucketName,
      Prefix: prefix + start || undefined,
      EncodingType: "url",
      StartAfter: after === undefined ? undefined : prefix + after,
      // What a page holds beyond the range is thrown away.
      MaxKeys: last === undefined ? undefined : KEYS_PER_RANGE + SPARE_KEYS,
    } as const;
    return this.#ask("list", "", "s3:ListBucket", async (client) => {
      const objects: Listed[] = [];
      let [ContinuationToken, previous]: (string | undefined)[] = [undefined, after];
      do {
        const more = ContinuationToken && { ContinuationToken, StartAfter: undefined, MaxKeys: undefined };
        const page = await client.send(new ListObjectsV2Command({ ...request, ...more }));
        if (page.IsTruncated && [undefined, ContinuationToken].includes(page.NextContinuationToken)) {
          throw new Error("the store cut the listing short, and offers no next page");
        }
        for (const { Key = "", Size = 0, ETag, LastModified } of page.Contents ?? []) {
          const key = page.EncodingType === "url" ? decodeURIComponent(Key.replaceAll("+", " ")) : Key;
          if (!key.startsWith(prefix)) continue;
          const path = key.slice(prefix.length);
          if (isRange && previous !== undefined && compareKeys(previous, path) >= 0)
            throw new Error("keys are out of order");
          previous = path;
          if (last !== undefined && compareKeys(path, last) > 0) continue;
          objects.push({ path, size: Size, etag: unquoted(ETag), modified: LastModified?.getTime() ?? 0 });
        }
        const isPast = last !== undefined && previous !== undefined && compareKeys(previous, last) >= 0;
        ContinuationToken = page.IsTruncated && !isPast ? page.NextContinuationToken : undefined;
      } while (ContinuationToken);
      return objects;
    });
  }

  /** False if this store takes no batches, or its policy denies them. */
  #removeBatch(paths: string[]): Promise<boolean> {
    const Delete = { Objects: paths.map((path) => ({ Key: this.#at(path).Key })), Quiet: true };
    const command = new DeleteObjectsCommand({ Bucket: this.location.bucketName, Delete });
    return this.#ask("remove files from", "", "s3:DeleteObject", async (client) => {
      const output = await client.send(command).catch((error: unknown) => {
        if (!UNSUPPORTED.includes(statusOf(error)!)) throw error;
      });
      const errors = output?.Errors?.filter(({ Code }) => Code !== "NoSuchKey") ?? [];
      if (errors.length === 0) return output !== undefined;
      const notes = errors.slice(0, 10).map(({ Key, Code }) => `${Key}: ${Code}`);
      const isDenied = errors.some(({ Code }) => Code === "AccessDenied");
      const fix = isDenied ? "Allow s3:DeleteObject for these credentials." : undefined;
      throw failure(`Could not remove ${errors.length} of the files from ${urlOf(this.location)}`, { notes, fix });
    });
  }

  #at(path: string): { Bucket: string; Key: string } {
    return { Bucket: this.location.bucketName, Key: this.location.prefix + path };
  }

  #read<Result>(path: string, work: (client: S3Client) => Promise<Result>): Promise<Result | undefined> {
    return this.#ask("read", path, "s3:GetObject and s3:ListBucket", (client) =>
      work(client).catch((error: AwsError) => {
        if (statusOf(error) === 404 && error.name !== "NoSuchBucket") return undefined;
        throw error;
      }),
    );
  }

  /** Follows the bucket to its region, once for all requests: the SDK would be redirected on each. */
  async #ask<Result>(
    verb: string,
    path: string,
    right: string,
    work: (client: S3Client) => Promise<Result>,
  ): Promise<Result> {
    const client = this.#clients.at(-1)!;
    try {
      return await work(client);
    } catch (error) {
      if ("exitCode" in Object(error)) throw error;
      const region = client === this.#clients[0] ? regionIn(error) : undefined;
      if (!region)
        throw explainError(error, { ...this.location, what: `${verb} ${urlOf(this.location, path)}`, right });
      this.#clients[1] ??= this.#connect(region);
      return this.#ask(verb, path, right, work);
    }
  }
}

function encodeSegment(name: string): string {
  return encodeURIComponent(name).replaceAll(/[!'()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`);
}
