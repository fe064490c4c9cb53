import type { Outcome } from "../build/outcome.ts";
import type { Config } from "../config/config.ts";
import { decodeText } from "../diagnostics/decode-text.ts";
import type { Diagnostic } from "../diagnostics/diagnostic.ts";
import { toFailure } from "../diagnostics/failure.ts";
import { basePath, REDIRECTS_FILE, type RouteSettings, RouteTable } from "../route-table.ts";

/** "/" if the setting cannot be read, which the first build reports. */
export function baseIn(config: Config): string {
  try {
    return basePath(config.get(["project", "base"]) as string);
  } catch {
    return "/";
  }
}

/** The route table of a build that succeeded, unless the config cannot give one. */
export function routeTableOf({ config, files = new Map() }: Outcome): { table?: RouteTable; problems: Diagnostic[] } {
  try {
    const keys = ["base", "redirects", "cleanUrls", "fallback"];
    const settings = Object.fromEntries(keys.map((key) => [key, config!.get(["project", key])]));
    const bytes = files.get(REDIRECTS_FILE)?.content.read();
    const text = bytes && decodeText(bytes, REDIRECTS_FILE).text;
    const table = new RouteTable(settings as unknown as RouteSettings, files, text);
    const problems = table.problems.map(({ setting, ...problem }): Diagnostic => {
      // The file may be meant for another host, so a bad line there must not stop the preview.
      if (!setting) return { ...problem, severity: "warning" };
      return { ...config!.blame(setting, problem.message).diagnostics[0], ...problem };
    });
    return { table, problems };
  } catch (thrown) {
    return { problems: toFailure(thrown).diagnostics };
  }
}
