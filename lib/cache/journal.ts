// The cache's index: one line for each run that added something. A line starts with its own digest, so one that
// is torn, damaged or of another format is skipped, never misread.
import { digest } from "../files/digest.ts";
import type { Fact, JobRecord } from "./job-record.ts";
import type { Extent } from "./pack.ts";

const FORMAT = 2;
const START = `[${FORMAT},{"pack":`;

export interface JournalLine {
  /** The name of the pack that `blobs` lie in. */
  pack: string;
  /** Oldest first. */
  jobs: JobRecord[];
  blobs: [hash: string, ...Extent][];
  hashes: [path: string, signature: string, hash: string][];
  /** For large traces, a fact of each that was found not to hold. */
  staleFacts: [trace: string, fact: Fact][];
}

export function formatLine(line: JournalLine): string {
  const json = JSON.stringify([FORMAT, line]);
  return `\n${digest(json)} ${json}`;
}

export function parseJournal(bytes: Buffer): JournalLine[] {
  const lines: JournalLine[] = [];
  for (let start = 0, end; start < bytes.length; start = end + 1) {
    end = bytes.indexOf("\n", start);
    if (end < 0) end = bytes.length;
    const line = bytes.subarray(start, end);
    const json = line.subarray(line.indexOf(" ") + 1);
    if (`${digest(json)} ` !== line.toString("latin1", 0, line.length - json.length)) continue;
    if (json.toString("latin1", 0, START.length) === START)
      lines.push((JSON.parse(json.toString()) as [number, JournalLine])[1]);
  }
  return lines;
}
