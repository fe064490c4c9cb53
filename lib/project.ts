import { EventEmitter } from "node:events";
import { resolve } from "node:path";
import type { Middleware, Project, ProjectOptions, RunOptions } from "./api.ts";
import { Builder } from "./build/builder.ts";
import type { Report } from "./build/report.ts";
import { BUILT_INS } from "./built-ins.ts";
import { isObject, type Json, type JsonObject } from "./config/json.ts";
import { plain } from "./config/layer.ts";
import { merge } from "./config/merge.ts";
import { usageFailure } from "./diagnostics/failure.ts";
import { statOf } from "./files/stat.ts";
import type { Mount } from "./server/mount.ts";
import type { Port } from "./server/port.ts";
import type { Site } from "./server/site.ts";
import { planFor, type WatchPlan } from "./watch/watch-plan.ts";
import { Watcher } from "./watch/watcher.ts";

type Commands = string | readonly string[];

interface Serving {
  watcher: Watcher;
  site: Site;
}

/** What `createProject` gives. */
export class OpenProject extends EventEmitter implements Project {
  readonly #builder: Builder;
  readonly #watchers: Watcher[] = [];
  #serving: Promise<Serving> | undefined;
  #port: Promise<Port> | undefined;
  #mount: Promise<Mount> | undefined;
  #closing: Promise<void> | undefined;

  constructor({ dir = ".", env, options }: ProjectOptions) {
    super();
    if (!statOf(resolve(dir))?.isFolder) throw usageFailure(`There is no folder ${resolve(dir)}`);
    this.#builder = new Builder({ dir: resolve(dir), env, options: layerOf(options), builtIns: BUILT_INS });
    for (const name of ["start", "diagnostic", "end"] as const) {
      // Apart from the run, which a listener that throws must not leave half done.
      this.#builder.events.on(name, (event: unknown) => queueMicrotask(() => this.emit(name, event)));
    }
  }

  async run(commands: Commands = "make", { yes, dryRun, noCache, explain, signal }: RunOptions = {}): Promise<Report> {
    this.#assertOpen();
    return (await this.#builder.run([commands].flat(), { yes, dryRun, noCache, explain, signal })).report;
  }

  async watch(commands: Commands = "make"): Promise<Report> {
    const watcher = this.#watcherFor(planFor([commands].flat(), this.#builder.setup));
    await watcher.refresh();
    this.#assertOpen();
    return watcher.outcome!.report;
  }

  async serve(): Promise<{ url: string; port: number }> {
    this.#assertOpen();
    const opening = (this.#port ??= this.#listen());
    // A port that was taken may be free next time.
    opening.catch(() => (this.#port = undefined));
    const port = await opening;
    await (await this.#serve()).watcher.settle();
    const { url } = port.addresses;
    return { url, port: Number(/:(\d+)\/$/.exec(url)![1]) };
  }

  middleware(): Middleware {
    this.#assertOpen();
    const start = async (): Promise<Mount> => {
      const [{ Mount }, { site, watcher }] = await Promise.all([import("./server/mount.ts"), this.#serve()]);
      void watcher.settle();
      return new Mount(site);
    };
    const mounting = (this.#mount ??= start());
    // Each request is told.
    mounting.catch(() => {});
    return (request, response, next) => {
      if (this.#closing) next();
      else mounting.then((mount) => mount.handle(request, response, next)).catch(next);
    };
  }

  close(): Promise<void> {
    const stop = async (): Promise<void> => {
      const parts = await Promise.allSettled([this.#serving?.then(({ site }) => site), this.#mount, this.#port]);
      await Promise.all(this.#watchers.map((watcher) => watcher.close()));
      for (const part of parts) if (part.status === "fulfilled") await part.value?.close();
      await this.#builder.close();
    };
    return (this.#closing ??= stop());
  }

  #serve(): Promise<Serving> {
    const start = async (): Promise<Serving> => {
      const { Site } = await import("./server/site.ts");
      const plan = planFor(["server"], this.#builder.setup);
      const watcher = this.#watcherFor(plan);
      const site = new Site({ builder: this.#builder, watcher, command: "server", mirrors: false }, plan.config);
      return { watcher, site };
    };
    return (this.#serving ??= start().catch((error: unknown) => {
      this.#serving = undefined;
      throw error;
    }));
  }

  async #listen(): Promise<Port> {
    const [{ Port }, { siteOpener }] = await Promise.all([
      import("./server/port.ts"),
      import("./server/site-opener.ts"),
    ]);
    const { watcher, site } = await this.#serve();
    const port = await Port.open(siteOpener(site, "server"), planFor(["server"], this.#builder.setup).config);
    watcher.listeners.push(async ({ config }) => void (await port.follow(config, site.report)));
    return port;
  }

  #watcherFor(plan: WatchPlan): Watcher {
    this.#assertOpen();
    return this.#watchers[this.#watchers.push(new Watcher(this.#builder, plan)) - 1]!;
  }

  #assertOpen(): void {
    if (this.#closing) throw new Error("This project has been closed");
  }
}

/** A copy, so that later changes to the caller's object change nothing here. */
function layerOf(options: JsonObject | undefined): JsonObject | undefined {
  if (options === undefined) return undefined;
  if (!isObject(options)) throw new TypeError('options must be an object, such as { project: { version: "2" } }');
  let layer: unknown = {};
  for (const [path, value] of Object.entries(JSON.parse(JSON.stringify(options)) as JsonObject)) {
    const nested = path.split(".").reduceRight<Json>((inner, key) => ({ [key]: inner }), value);
    layer = merge(layer, plain(nested) as Json, "keep");
  }
  return layer as JsonObject;
}
