import type { Diagnostic } from "./diagnostic.ts";

export const EXIT = { ok: 0, failed: 1, usage: 2, interrupted: 130 } as const;

/** An error that is the user's to fix. It is shown as diagnostics, never with a stack trace. */
export class Failure extends Error {
  readonly diagnostics: Diagnostic[];
  readonly exitCode: number;

  constructor(diagnostics: Diagnostic[], exitCode: number = EXIT.failed) {
    super(diagnostics.map(({ message }) => message).join("\n"));
    this.diagnostics = diagnostics;
    this.exitCode = exitCode;
  }
}

type Details = Omit<Diagnostic, "severity" | "message">;

/** The work failed. */
export function failure(message: string, details: Details = {}): Failure {
  return new Failure([{ severity: "error", message, ...details }]);
}

/** The arguments or the config are wrong. */
export function usageFailure(message: string, details: Details = {}): Failure {
  return new Failure([{ severity: "error", message, ...details }], EXIT.usage);
}

const SYSTEM_FIXES: Record<string, string> = {
  ENOSPC: "Free some disk space and run again.",
  EDQUOT: "Free some disk space and run again.",
  EFBIG: "Free some disk space, or raise the limit on file size (ulimit -f).",
  EACCES: "Check the owner and the permissions of that path.",
  EPERM: "Check the permissions of that path, and that no other program holds it open.",
  EROFS: "Choose a folder that can be written to.",
  EMFILE: "Raise the limit on open files (ulimit -n).",
};

/** Turns anything that was thrown into a failure. */
export function toFailure(thrown: unknown): Failure {
  if (thrown instanceof Failure) return thrown;
  const { message, code } = Object(thrown) as NodeJS.ErrnoException;
  const fix = code === undefined ? undefined : SYSTEM_FIXES[code];
  return failure(typeof message === "string" ? message : String(thrown), fix ? { fix } : {});
}
