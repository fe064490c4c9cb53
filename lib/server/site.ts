// What is served changes in one step, after a build: files, problems, routes and what open pages are told.
import { readFileSync } from "node:fs";
import type { Duplex } from "node:stream";
import { setTimeout } from "node:timers/promises";
import type { Builder } from "../build/builder.ts";
import { routeTableOf } from "../build/routes.ts";
import type { Outcome } from "../build/run.ts";
import { optionsOf } from "../build/task.ts";
import type { Config } from "../config/config.ts";
import { defaultsOf } from "../config/option.ts";
import { type Diagnostic, isError } from "../diagnostics/diagnostic.ts";
import { toFailure } from "../diagnostics/failure.ts";
import { bundlePath } from "../package.ts";
import { REDIRECTS_FILE, RouteTable } from "../route-table.ts";
import type { Watcher } from "../watch/watcher.ts";
import { allowedHostsIn, channelRefusal, hostRefusal } from "./access.ts";
import { type App, bareApp, createApp } from "./app.ts";
import { type Change, CLIENT_PATH, LIVE_PATH, type ConsoleMessage, type State } from "./client/protocol.ts";
import {
  answer,
  mounts,
  type Next,
  refuseUpgrade,
  type Request,
  type Response,
  roots,
  splitUrl,
  urlPath,
  wantsPage,
} from "./http.ts";
import { FormerNames } from "./former-names.ts";
import { LiveChannel } from "./live-channel.ts";
import { escapeHtml } from "./markup.ts";
import { lastResort } from "./middleware/last-resort.ts";
import { describeConsoleMessage } from "./page-console.ts";
import { problemsView } from "./pages.ts";
import type { CheckedRoute, UrlMatch } from "./routes.ts";
import type { SiteView } from "./site-view.ts";
import { Snapshot } from "./snapshot.ts";
import server, { type ServerOptions } from "./server-command.ts";

export interface SiteSetup {
  builder: Builder;
  watcher: Watcher;
  /** The command whose options apply. */
  command: string;
  mirrors: boolean;
}

/** Answers requests from what a watcher builds, on a server of its own or in someone else's. */
export class Site implements SiteView {
  readonly dir: string;
  readonly formerNames = new FormerNames();
  snapshot: Snapshot | undefined;
  table = new RouteTable({ base: "/", redirects: {}, cleanUrls: false, fallback: null }, new Set());
  problems: readonly Diagnostic[] = [];
  readonly #setup: SiteSetup;
  readonly #channel: LiveChannel;
  #options = defaultsOf(server.options) as unknown as ServerOptions;
  #hosts: string[] = [];
  #app: App = bareApp(this, this.#options);
  #appKey = "";
  #hasBuilt = false;

  constructor(setup: SiteSetup, config: Config) {
    this.#setup = setup;
    this.dir = setup.builder.setup.dir;
    this.#channel = new LiveChannel({
      greet: () => this.#greet(),
      onConsole: (it) => this.#onConsole(it),
      mirrors: setup.mirrors,
    });
    this.#hosts = allowedHostsIn(config, setup.command) ?? [];
    setup.watcher.listeners.push((outcome) => this.#update(outcome));
  }

  settle = (): Promise<void> => this.#setup.watcher.settle();
  refresh = (): Promise<void> => this.#setup.watcher.refresh();
  rebuild = (): Promise<void> => this.#setup.watcher.rebuild();
  report = (diagnostic: Diagnostic): void => void this.#setup.builder.events.emit("diagnostic", diagnostic);

  clientTag(request: Request, page?: "error"): string {
    const { liveReload, console } = this.#options;
    if (!page && !liveReload && !console && !this.#setup.mirrors) return "";
    const flags = [page && "error", console && "console", this.#setup.mirrors && "mirror"].filter(Boolean);
    const data = `data-version="${page ? "" : (this.snapshot?.version ?? "")}" data-flags="${flags.join(" ")}"`;
    return `<script src="${escapeHtml(urlPath(request, CLIENT_PATH))}" ${data}></script>`;
  }

  /** `next` is that of the app in which the site is mounted. */
  async handle(request: Request, response: Response, next?: Next): Promise<void> {
    const finish: Next = (error) => {
      const diagnostic = next ? void next(error) : lastResort(request, response, error);
      if (diagnostic) this.report(diagnostic);
    };
    try {
      const refusal = hostRefusal(request, this.#hosts);
      if (refusal) return answer(response, 403, refusal);
      if (request.url?.endsWith(`/${CLIENT_PATH}`)) {
        return answer(response, 200, readFileSync(bundlePath("client/live.js")), "text/javascript");
      }
      // A failure that names no file, such as a full disk, may have passed without any input changing.
      const mayHavePassed = this.problems.some((problem) => isError(problem) && problem.path === undefined);
      if (wantsPage(request)) await (mayHavePassed ? this.rebuild() : this.refresh());
      else if (!this.#hasBuilt) await this.settle();
      const mount = mounts.get(request);
      roots.set(request, mount ? `${mount}/` : this.table.base);
      await this.#app.handle(request, response, finish);
    } catch (error) {
      finish(error);
    }
  }

  /** Whether an upgrade is the site's to handle. */
  takes(request: Request): boolean {
    const [path] = splitUrl(request.url);
    return path.endsWith(`/${LIVE_PATH}`) || this.#proxyFor(request.url) !== undefined;
  }

  async upgrade(request: Request, socket: Duplex, head: Buffer): Promise<void> {
    socket.on("error", () => socket.destroy());
    const [path] = splitUrl(request.url);
    const isLive = path.endsWith(`/${LIVE_PATH}`);
    const refusal = (isLive ? channelRefusal : hostRefusal)(request, this.#hosts);
    if (refusal) return refuseUpgrade(socket, 403, refusal);
    if (!this.#hasBuilt) await this.settle();
    if (isLive) return this.#channel.accept(request, socket, head);
    const found = this.#proxyFor(request.url);
    if (!found) return refuseUpgrade(socket, 404, "No route has a proxy for this path\n");
    if (found[0].delay) await setTimeout(found[0].delay, undefined, { ref: false });
    await (await import("./proxy.ts")).proxySocket(request, socket, head, found, this);
  }

  close(): void {
    this.#channel.close();
  }

  #proxyFor(url: string | undefined): [CheckedRoute, UrlMatch] | undefined {
    for (const route of this.#app.routes) {
      const match = route.proxy && route.match(url ?? "/", this.table.base);
      if (match) return [route, match];
    }
    return undefined;
  }

  async #update(outcome: Outcome): Promise<void> {
    const { ok, diagnostics } = outcome.report;
    const isKnown = ({ severity, message }: Diagnostic): boolean =>
      diagnostics.some((it) => it.severity === severity && it.message === message);
    const found = [...(await this.#configure(outcome)), ...this.#route(outcome)];
    const faults = found.filter((fault) => !isKnown(fault));
    faults.forEach(this.report);
    this.problems = ok && !faults.some(isError) ? [] : [...diagnostics, ...faults];
    this.#hasBuilt = true;

    const earlier = this.snapshot;
    if (ok) this.snapshot = new Snapshot(outcome);
    if (this.#channel.isEmpty) return this.formerNames.clear();
    this.#channel.broadcast(this.#state(earlier && this.#changeSince(earlier)));
  }

  /** Routes and middleware stay as they were while the config is at fault. */
  async #configure({ config, world }: Outcome): Promise<Diagnostic[]> {
    if (!config) return [];
    const { command } = this.#setup;
    try {
      const options = { ...this.#options, ...optionsOf(config, command) };
      this.#hosts = allowedHostsIn(config, command) ?? this.#hosts;
      const key = JSON.stringify([options, options.middleware.length > 0 && [...world.code]]);
      if (key !== this.#appKey) this.#app = await createApp(this, options, config, command);
      [this.#options, this.#appKey] = [options, key];
      return [];
    } catch (thrown) {
      return toFailure(thrown).diagnostics.map((diagnostic) => ({ ...diagnostic, command }));
    }
  }

  /** Takes the routes of a build that succeeded, and gives their problems. */
  #route({ report, config, files = new Map() }: Outcome): Diagnostic[] {
    if (!report.ok) return [];
    try {
      this.table = routeTableOf(config!, files);
    } catch (thrown) {
      return toFailure(thrown).diagnostics;
    }
    // The file may be meant for another host, so a bad line in it must not stop the preview.
    return this.table.problems.map((it) => (it.path === REDIRECTS_FILE ? { ...it, severity: "warning" } : it));
  }

  #changeSince(earlier: Snapshot): Change | undefined {
    const snapshot = this.snapshot!;
    snapshot.states(earlier);
    if (snapshot.version === earlier.version) return undefined;
    const edited = snapshot.changesSince(earlier, { onlyEdits: true });
    const canSwap = edited.length > 0 && edited.every((path) => snapshot.canSwap(path));
    if (canSwap) this.formerNames.add(earlier, snapshot);
    else this.formerNames.clear();
    const paths = edited.length > 0 ? edited : snapshot.changesSince(earlier, { onlyEdits: false });
    return { from: earlier.version, paths, canSwap, renames: this.formerNames.renamesOf(paths, snapshot.states()) };
  }

  #greet(): State {
    this.snapshot?.states();
    return this.#state(undefined);
  }

  #state(change: Change | undefined): State {
    const problems = this.problems.length > 0 ? problemsView(this.problems) : undefined;
    return {
      type: "state",
      version: this.snapshot?.version ?? "",
      follows: this.#options.liveReload,
      change,
      problems,
    };
  }

  #onConsole(message: ConsoleMessage): void {
    if (!this.#options.console) return;
    const described = describeConsoleMessage(message, this.snapshot?.files ?? new Map());
    if (typeof described === "string") this.#setup.builder.events.emit("log", "info", described, "browser");
    else this.report(described);
  }
}
