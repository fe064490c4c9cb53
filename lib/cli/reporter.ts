import type { EventEmitter } from "node:events";
import type { BuildEvents, LogLevel, Report, StepReport } from "../build/report.ts";
import { type Diagnostic, isError, placeOf } from "../diagnostics/diagnostic.ts";
import { EXIT } from "../diagnostics/failure.ts";
import { formatBytes, formatTime, plural } from "../diagnostics/quantities.ts";
import { type Level, LEVELS } from "./arguments.ts";
import { type Colors, Output, printable } from "./terminal.ts";

const COMMAND_WIDTH = 20;
/** Work that ends sooner needs no progress bar. */
const PROGRESS = { afterMs: 400, everyMs: 100, width: 24 };

/** Prints the core's events for a person, or with `json` prints each run's report for a program. */
export class Reporter {
  readonly out = new Output(1);
  readonly #err = new Output(2);
  readonly #level: number;
  readonly #isJson: boolean;
  #progress: { command: string; done: number; total: number; since: number } | undefined;
  #timer: NodeJS.Timeout | undefined;
  #isBarShown = false;
  #recentLines: string[] = [];

  constructor(level: Level, { json = false } = {}) {
    this.#level = LEVELS.indexOf(level);
    this.#isJson = json;
  }

  /** Whether the log goes to a terminal. */
  get isInteractive(): boolean {
    return this.out.isTerminal && this.#shows("info");
  }

  /** Prints a finished run. */
  replay(report: Report): void {
    for (const diagnostic of report.diagnostics) this.diagnostic(diagnostic);
    for (const step of report.steps) this.#onStep(step);
    this.end(report);
  }

  listen(events: EventEmitter<BuildEvents>): void {
    events.on("progress", (progress) => this.#onProgress(progress));
    events.on("step", (step) => this.#onStep(step));
    events.on("diagnostic", (diagnostic) => this.diagnostic(diagnostic));
    events.on("log", (level, message, command) => this.log(level, printable(message), command));
    events.on("end", (report) => this.end(report));
  }

  log(level: LogLevel, message: string, command?: string): void {
    if (!this.#shows(level)) return;
    this.clearProgress();
    if (command) this.#recentLines = [...this.#recentLines.slice(-100), message];
    this.out.write(`${command ? `${this.out.colors.cyan(command.padEnd(COMMAND_WIDTH))} ` : ""}${message}\n`);
  }

  diagnostic(diagnostic: Diagnostic): void {
    if (!this.#shows(isError(diagnostic) ? "error" : "warn")) return;
    this.clearProgress();
    // A program's last lines come with its error, and need not be shown twice.
    const notes = diagnostic.notes?.filter((note) => !this.#recentLines.includes(printable(note)));
    this.#err.write(`${formatDiagnostic({ ...diagnostic, notes }, this.#err.colors)}\n`);
  }

  end(report: Report): void {
    this.clearProgress();
    clearInterval(this.#timer);
    this.#progress = this.#timer = undefined;
    this.#recentLines = [];
    if (this.#isJson) return this.out.write(`${JSON.stringify(report)}\n`);

    const errors = report.diagnostics.filter(isError).length;
    const warnings = report.diagnostics.length - errors;
    const bytes = report.outputs.reduce((sum, output) => sum + output.bytes, 0);
    const facts = [
      report.outputs.length > 0 && `${plural(report.outputs.length, "file")}, ${formatBytes(bytes)}`,
      errors > 0 && plural(errors, "error"),
      warnings > 0 && plural(warnings, "warning"),
    ].filter(Boolean);
    const rest = `${formatTime(report.ms)}${facts.length > 0 ? `: ${facts.join(", ")}` : ""}`;
    if (report.ok) this.log("ok", `${this.out.colors.green("Done")} in ${rest}`);
    else if (report.exitCode !== EXIT.usage && this.#shows("error")) {
      this.#err.write(
        `${this.#err.colors.red(report.exitCode === EXIT.failed ? "Failed" : "Interrupted")} after ${rest}\n`,
      );
    }
  }

  /** Takes the bar off the screen until there is new progress. */
  clearProgress(): void {
    if (this.#isBarShown) this.#err.write("\r\u001B[K");
    this.#isBarShown = false;
    if (this.#progress) this.#progress.total = 0;
  }

  #shows(level: Level): boolean {
    return !this.#isJson && LEVELS.indexOf(level) >= this.#level;
  }

  #onStep(step: StepReport): void {
    const { dim } = this.out.colors;
    const didWork = step.jobs.ran + step.jobs.failed > 0 || step.summary !== undefined;
    this.log(didWork ? "info" : "debug", formatStep(step, this.out.colors), step.command);
    for (const { job, reason } of step.reasons ?? [])
      this.log("ok", `  ${printable(job)}${dim(`: ${printable(reason)}`)}`);
    this.clearProgress();
  }

  #onProgress(progress: BuildEvents["progress"][0]): void {
    if (!this.#err.isTerminal || !this.#shows("info")) return;
    const since = this.#progress?.command === progress.command ? this.#progress.since : performance.now();
    this.#progress = { ...progress, since };
    this.#timer ??= setInterval(() => this.#drawProgress(), PROGRESS.everyMs).unref();
  }

  #drawProgress(): void {
    const { command = "", done = 0, total = 0, since = 0 } = this.#progress ?? {};
    if (total === 0 || performance.now() - since < PROGRESS.afterMs) return;
    const { cyan, dim } = this.#err.colors;
    const width = Math.max(0, Math.min(PROGRESS.width, this.#err.columns - command.length - 32));
    const filled = Math.round(Math.min(1, done / total) * width);
    const bar = "█".repeat(filled) + dim("░".repeat(width - filled));
    this.#err.write(`\r\u001B[K${cyan(command.padEnd(COMMAND_WIDTH))} ${bar} ${done}/${total}`);
    this.#isBarShown = true;
  }
}

function formatDiagnostic(diagnostic: Diagnostic, { red, yellow, bold, dim, cyan }: Colors): string {
  const { severity, command, message, line, excerpt, notes = [], fix } = diagnostic;
  const tint = severity === "error" ? red : yellow;
  const [first = "", ...more] = printable(message.replaceAll("\r\n", "\n")).split("\n");
  const lines = [...more];
  if (diagnostic.path !== undefined) lines.push(cyan(printable(placeOf(diagnostic))));
  if (excerpt) {
    const gutter = String(line ?? "");
    const untabbed = (text: string): string => printable(text).replaceAll("\t", "  ");
    const indent = " ".repeat(untabbed(excerpt.text.slice(0, excerpt.start)).length);
    lines.push(`${dim(`${gutter} │`)} ${untabbed(excerpt.text)}`);
    lines.push(`${dim(`${" ".repeat(gutter.length)} │`)} ${indent}${tint("^".repeat(excerpt.length))}`);
  }
  lines.push(...notes.flatMap((note) => printable(note).split("\n")).map(dim), ...(fix ? [printable(fix)] : []));
  const heading = [bold(tint(severity)), command && dim(command), bold(first)].filter(Boolean).join("  ");
  return `${[heading, ...lines].join("\n  ")}\n`;
}

function formatStep({ files, jobs, bytes, ms, summary }: StepReport, { dim }: Colors): string {
  const counts = [
    files.done > 0 && `${plural(files.done, "file")} done`,
    files.cached > 0 && `${files.done > 0 ? files.cached : plural(files.cached, "file")} from cache`,
    jobs.failed > 0 && `${jobs.failed} failed`,
  ];
  const what = summary ?? (counts.filter(Boolean).join(", ") || (jobs.ran > 0 ? "done" : "from cache"));
  const sizes = [bytes.before, bytes.after].filter((size) => size > 0).map(formatBytes);
  return `${printable(what).padEnd(32)} ${dim(`${formatTime(ms).padStart(7)}  ${sizes.join(" → ")}`.trimEnd())}`;
}
