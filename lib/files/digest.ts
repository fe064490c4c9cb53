import { createHash, hash } from "node:crypto";
import { readSync } from "node:fs";

/** 132 bits of SHA-256: far beyond chance collisions, and short enough to keep the cache index small. */
const LENGTH = 22;

export function digest(data: string | Uint8Array): string {
  return hash("sha256", data, "base64url").slice(0, LENGTH);
}

let chunk: Buffer | undefined;

/** The digest of an open file of any size, in constant memory. */
export function digestFile(descriptor: number): string {
  const sum = createHash("sha256");
  chunk ??= Buffer.allocUnsafe(1 << 20);
  for (let length; (length = readSync(descriptor, chunk)) > 0;) sum.update(chunk.subarray(0, length));
  return sum.digest("base64url").slice(0, LENGTH);
}
