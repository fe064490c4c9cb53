// Talks to the native compiler that sass-embedded installs. That package's own client is slow to load: with it, a cold
// build of the classic benchmark takes a fifth more time on the main thread, and a tenth more processor time in all.
import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import type { Socket } from "node:net";
import { join, parse } from "node:path";
import { bundledFolder } from "../../kit/packages.ts";
import type { Request, Response } from "./engine.ts";
import { decodeInteger, encodeInteger, encodeMessage, type Fields, Received } from "./protobuf.ts";
import { answer, compileRequest, outcomeIn, warningIn } from "./protocol.ts";

/** Paths in the compiler's stack traces are relative to this. Being a root, it locks no folder of the user's. */
export const COMPILER_CWD: string = parse(process.execPath).root;

interface Compilation {
  request: Request;
  warnings: Response["warnings"];
  resolve(response: Response): void;
  reject(error: unknown): void;
}

let shared: CompilerProcess | undefined;

/** Compiles in the one process that all jobs share. It stays warm, and ends when its input closes, as it does with us. */
export function compileNatively(request: Request, signal: AbortSignal): Promise<Response> {
  signal.throwIfAborted();
  return (shared ??= new CompilerProcess()).compile(request, signal);
}

class CompilerProcess {
  readonly #child: ChildProcessWithoutNullStreams;
  readonly #compilations = new Map<number, Compilation>();
  #lastId = 0;
  #chunks: Buffer[] = [];
  /** How many more bytes the packet that is coming in needs. */
  #missing = 0;

  constructor() {
    const [program, ...args] = compilerCommand();
    let complaint = "";
    this.#child = spawn(program!, [...args, "--embedded"], { cwd: COMPILER_CWD, windowsHide: true });
    this.#child.stdout.on("data", (chunk: Buffer) => this.#receive(chunk));
    this.#child.stderr.on("data", (chunk: Buffer) => (complaint ||= String(chunk).trim().split("\n")[0]!));
    // A broken pipe is followed by "close".
    this.#child.stdin.on("error", () => {});
    this.#child.on("error", (error) => this.#fail(new Error(`The Sass compiler did not start: ${error.message}`)));
    this.#child.on("close", (code, signal) =>
      this.#fail(new Error(`The Sass compiler stopped: ${complaint || (signal ?? `exit code ${code}`)}`)),
    );
  }

  async compile(request: Request, signal: AbortSignal): Promise<Response> {
    const id = ++this.#lastId;
    const abandon = (): void => {
      // The protocol cannot cancel, and a stylesheet may loop for ever: later jobs get a new process.
      this.#retire();
      this.#compilations.get(id)?.reject(signal.reason);
    };
    signal.addEventListener("abort", abandon);
    try {
      return await new Promise((resolve, reject) => {
        this.#compilations.set(id, { request, warnings: [], resolve, reject });
        this.#holdEventLoop("ref");
        this.#send(id, compileRequest(request));
      });
    } finally {
      signal.removeEventListener("abort", abandon);
      this.#compilations.delete(id);
      if (this.#compilations.size === 0) {
        this.#holdEventLoop("unref");
        if (shared !== this) this.#child.kill();
      }
    }
  }

  #send(id: number, message: Fields): void {
    const body = Buffer.concat([encodeInteger(id), encodeMessage(message)]);
    this.#child.stdin.write(Buffer.concat([encodeInteger(body.length), body]));
  }

  /** A packet is its length, the id of its compilation, and a message. */
  #receive(chunk: Buffer): void {
    this.#chunks.push(chunk);
    if ((this.#missing -= chunk.length) > 0) return;
    let bytes = Buffer.concat(this.#chunks);
    for (let header; (header = decodeInteger(bytes, 0));) {
      const [length, start] = header;
      if ((this.#missing = start + length - bytes.length) > 0) break;
      try {
        const [id, messageStart] = decodeInteger(bytes, start)!;
        this.#handle(id, new Received(bytes.subarray(messageStart, start + length)));
      } catch (error) {
        return this.#fail(error);
      }
      bytes = bytes.subarray(start + length);
    }
    this.#chunks = [bytes];
  }

  #handle(id: number, received: Received): void {
    const outcome = outcomeIn(received);
    const compilation = this.#compilations.get(id);
    if (!compilation) return;
    if (outcome) return compilation.resolve({ ...outcome, warnings: compilation.warnings });
    const reply = answer(received, compilation.request);
    const warning = warningIn(received);
    if (reply) this.#send(id, reply);
    if (warning) compilation.warnings.push(warning);
  }

  #fail(error: unknown): void {
    this.#retire();
    for (const compilation of this.#compilations.values()) compilation.reject(error);
  }

  #retire(): void {
    if (shared === this) shared = undefined;
  }

  #holdEventLoop(method: "ref" | "unref"): void {
    const child = this.#child;
    for (const handle of [child, child.stdin as Socket, child.stdout as Socket, child.stderr as Socket])
      handle[method]();
  }
}

function compilerCommand(): string[] {
  const folder = bundledFolder("sass-embedded");
  if (!folder) throw new Error("The package sass-embedded is missing; install nBob again");
  const require = createRequire(join(folder, "package.json"));
  // The package's `sass` command always works, but puts a second Node between us and the compiler.
  const finder = join(folder, "dist/lib/src/compiler-path.js");
  const direct = existsSync(finder) ? (require(finder) as { compilerCommand?: string[] }).compilerCommand : undefined;
  if (direct && !/\.(bat|cmd)$/i.test(direct[0]!)) return direct;
  return [process.execPath, join(folder, (require("./package.json") as { bin: { sass: string } }).bin.sass)];
}
