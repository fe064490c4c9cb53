// Reads the rows of a listing. For a large site, the SDK's general XML reader would take a fifth of
// a deploy with no change. A row in any other form than S3's own is left for the SDK.
import { Readable } from "node:stream";
import type { _Object, ListObjectsV2Output, S3Client } from "@aws-sdk/client-s3";

const ROW = /<Contents>([^]*?)<\/Contents>/g;
const FIELD = /<(Key|ETag|Size|LastModified)>([^<]*)<\/\1>/g;
const ENTITIES: Record<string, string> = { amp: "&", lt: "<", gt: ">", quot: '"', apos: "'" };

interface RawResponse {
  statusCode: number;
  body: Readable;
  rows?: _Object[];
}

export function readListingsFast({ middlewareStack }: S3Client): void {
  middlewareStack.add(
    (next, { commandName }) =>
      async (args) => {
        const result = await next(args);
        const response = result.response as RawResponse;
        if (commandName !== "ListObjectsV2Command" || response.statusCode !== 200) return result;
        const rows: _Object[] = (response.rows = []);
        const xml = Buffer.concat(await response.body.toArray()).toString();
        const rest = xml.replace(ROW, (whole, fields: string) => (takeRow(fields, rows) ? "" : whole));
        response.body = Readable.from([Buffer.from(rest)]);
        return result;
      },
    // Between the connection and the SDK's reader.
    { step: "deserialize", priority: "low" },
  );
  middlewareStack.add(
    (next) => async (args) => {
      const result = await next(args);
      const [{ rows }, output] = [result.response as RawResponse, result.output as ListObjectsV2Output];
      if (rows) output.Contents = [...rows, ...(output.Contents ?? [])];
      return result;
    },
    { step: "initialize" },
  );
}

function takeRow(xml: string, rows: _Object[]): boolean {
  const fields: Record<string, string> = {};
  for (const [, name, text] of xml.matchAll(FIELD)) fields[name!] = text!.includes("&") ? decode(text!) : text!;
  const { Key, ETag, Size, LastModified = "" } = fields;
  const row = { Key, ETag, Size: Number(Size), LastModified: new Date(LastModified) };
  const isWhole = Key !== undefined && !Number.isNaN(row.Size + row.LastModified.getTime());
  if (isWhole) rows.push(row);
  return isWhole;
}

function decode(text: string): string {
  return text.replace(/&(?:#x([\da-f]+)|#(\d+)|(\w+));/gi, (whole, hex?: string, decimal?: string, name?: string) =>
    name ? (ENTITIES[name] ?? whole) : String.fromCodePoint(hex ? Number.parseInt(hex, 16) : Number(decimal)),
  );
}
