import type { Diagnostic } from "../../diagnostics/diagnostic.ts";
import { toFailure } from "../../diagnostics/failure.ts";
import { noteOrigin } from "../../jobs/load-module.ts";
import { answer, type Request, type Response } from "../http.ts";

/** What was thrown, as a diagnostic with the line of the project's code that threw it. */
export function diagnosticOf(thrown: unknown, what: string): Diagnostic {
  if (Object.isExtensible(thrown)) noteOrigin(thrown);
  const { notes } = Object(thrown) as { notes?: unknown };
  const message = `${what}: ${toFailure(thrown).message}`;
  return { severity: "error", message, ...(Array.isArray(notes) && { notes: notes.map(String) }) };
}

/** Answers a request that no handler has, or for an error that none has handled. Gives a diagnostic for a 5xx. */
export function lastResort(request: Request, response: Response, error: unknown): Diagnostic | undefined {
  if (!error) return void (response.headersSent || answer(response, 404, "Not found\n"));
  const diagnostic = diagnosticOf(error, `${request.method} ${request.url} failed`);
  const { status, statusCode = status } = Object(error) as { status?: number; statusCode?: number };
  const code = Number.isInteger(statusCode) && statusCode! >= 400 && statusCode! < 600 ? statusCode! : 500;
  if (response.headersSent) response.destroy();
  else answer(response, code, `${[diagnostic.message, ...(diagnostic.notes ?? [])].join("\n")}\n`);
  return code >= 500 ? diagnostic : undefined;
}
