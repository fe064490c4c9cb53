import { spawn } from "node:child_process";
import type { Builder } from "../build/builder.ts";
import type { RunOptions } from "../build/run.ts";
import type { Diagnostic } from "../diagnostics/diagnostic.ts";
import type { Addresses } from "../server/listen.ts";
import { diagnosticOf } from "../server/middleware/last-resort.ts";
import { type Opener, Port } from "../server/port.ts";
import { ReloadServer } from "../server/reload-server.ts";
import { siteOpener } from "../server/site-opener.ts";
import { Site } from "../server/site.ts";
import type { WatchPlan } from "../watch/watch-plan.ts";
import type { Watcher } from "../watch/watcher.ts";
import type { Arguments } from "./arguments.ts";
import type { Reporter } from "./reporter.ts";
import type { Colors } from "./terminal.ts";

export interface Served {
  /** Says where the servers are. */
  announce(): Promise<void>;
  openBrowser(): void;
}

/** Starts the site's server and the LiveReload server, as far as they are asked for, and adds them to `ports`. */
export async function serve(invocation: Invocation, watcher: Watcher, ports: Port[]): Promise<Served> {
  const { args, plan, builder, reporter } = invocation;
  const { config, server: command } = plan;
  const report = (diagnostic: Diagnostic): void => reporter.diagnostic(diagnostic);
  const open = async (opener: Opener): Promise<Port> => ports[ports.push(await Port.open(opener, config)) - 1]!;

  const site = command && new Site({ builder, watcher, command, mirrors: args.has("sync") }, config);
  const sitePort = site ? await open(siteOpener(site, command)) : undefined;
  const reloadServer = args.has("reload") ? new ReloadServer(command ?? "server") : undefined;
  const reloadPort = reloadServer && (await open(reloadServer));

  const served: Served = {
    announce: async () =>
      reporter.log("ok", await banner(sitePort?.addresses, reloadPort?.addresses, reporter.out.colors)),
    openBrowser: () => sitePort && openBrowser(sitePort.addresses.url, report),
  };
  let causes: readonly string[] = [];
  builder.events.on("start", ({ changed }) => (causes = changed));
  watcher.listeners.push(async (outcome) => {
    reloadServer?.update(outcome, causes);
    const moves = await Promise.all(ports.map((port) => port.follow(outcome.config, report)));
    if (moves.includes(true)) await served.announce();
  });
  // Middleware runs in this process, and what it throws from a callback must not end the server.
  if (site) process.on("uncaughtException", (error) => report(diagnosticOf(error, "Uncaught error")));
  if (config.get(["nbob", "openbrowser"])) served.openBrowser();
  return served;
}

const OPENERS: Partial<Record<NodeJS.Platform, string[]>> = {
  darwin: ["open"],
  win32: ["rundll32", "url.dll,FileProtocolHandler"],
};

/** Opens a URL with the program that `BROWSER` names, or else in the default browser. No shell sees it, so no console opens. */
function openBrowser(url: string, report: (diagnostic: Diagnostic) => void): void {
  const { BROWSER, WSL_DISTRO_NAME } = process.env;
  if (BROWSER === "none") return;
  const standard = OPENERS[process.platform] ?? [WSL_DISTRO_NAME ? "explorer.exe" : "xdg-open"];
  const [program, ...args] = BROWSER ? [BROWSER] : standard;
  spawn(program!, [...args, url], { stdio: "ignore", detached: true })
    .on("error", ({ message }) => {
      const fix = `Open ${url} yourself, or set BROWSER to a program.`;
      report({ severity: "warning", message: `Cannot open a browser: ${message}`, fix });
    })
    .unref();
}

/** One start of nb that is to keep running. */
export interface Invocation {
  args: Arguments;
  plan: WatchPlan;
  builder: Builder;
  options: RunOptions;
  reporter: Reporter;
  interrupt: AbortController;
}

/** Where the site and the LiveReload server are, with a QR code if a phone can reach the site. */
export async function banner(
  site: Addresses | undefined,
  reload: Addresses | undefined,
  colors: Colors,
): Promise<string> {
  const { bold, cyan, bgBlack, whiteBright } = colors;
  const line = (label: string, url: string): string => `  ${bold(label.padEnd(11))}${cyan(url)}`;
  const lines = [
    ...(site ? [line("Local", site.url), ...site.lanUrls.map((url) => line("Network", url))] : []),
    ...(reload ? [line("LiveReload", `${reload.url}livereload.js`)] : []),
  ];
  if (site?.lanUrls[0]) {
    const { renderUnicodeCompact } = await import("uqr");
    // Its colours are set, so that it is dark on light in any theme.
    const rows = renderUnicodeCompact(site.lanUrls[0], { border: 2 }).split("\n");
    lines.push("", ...rows.map((row) => `  ${bgBlack(whiteBright(row))}`));
  }
  return `\n${lines.join("\n")}\n`;
}
