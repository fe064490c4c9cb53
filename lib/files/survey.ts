// What a survey, a stage that looks at the whole site, is told about the files, and what it may decide.
import type { Json } from "../config/json.ts";
import type { Mark } from "./file-set.ts";

export type { Mark };

export interface SurveyedFile<Scan> {
  path: string;
  /** The source that it was made from, or the command that made it from several. */
  origin: string;
  /** The paths that it had or replaces. */
  standsFor: readonly string[];
  marks: readonly Mark[];
  /** A default command used it up, as a join does. It is not published unless the decision copies it. */
  isUsedUp: boolean;
  /** Missing for a file that is used up or unreached, or that is of no kind that is scanned. */
  scan: Scan | undefined;
  /** Only with `hashes`. */
  hash: string | undefined;
}

export interface Decision<Argument = Json> {
  /** Unreached sources that have to be built. If there are any, nothing else applies, and the stage runs again. */
  reached?: string[];
  /** More files to publish. `from` is in the set, used up, or on disk. */
  copies?: { path: string; from: string; mark?: Mark }[];
  removed?: string[];
  /** The files that get a job. Each pass sees the results of those before it. */
  passes?: [path: string, argument: Argument][][];
  /** By their paths after the passes. */
  marked?: [path: string, mark: Mark][];
}
