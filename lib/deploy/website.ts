// A bucket answers a path that has no object with its error document, which is how an app's fallback gets served.
import { urlOf } from "../aws/location.ts";
import { encodePath } from "../route-table.ts";
import type { RoutedSite } from "./routes.ts";
import type { Session } from "./session.ts";
import type { Wanted } from "./wanted.ts";

export interface WebsiteChange {
  /** For the plan. */
  line: string;
  apply(): Promise<void>;
}

/** What `website: true` has to change. Warns if nothing is known to serve the fallback. */
export async function planWebsite(
  session: Session,
  site: readonly Wanted[],
  catchAll: RoutedSite["catchAll"],
): Promise<WebsiteChange | undefined> {
  const { bucket, options, context } = session;
  const { prefix, section } = bucket.location;
  if (options.website === "manual" || (!options.website && !catchAll)) return undefined;
  const file = catchAll?.file ?? site.find(({ path }) => path === "404.html")?.path;
  const key = file === undefined ? undefined : prefix + file;
  const settings = await (options.website ? bucket.getWebsite() : bucket.getWebsite().catch(() => undefined));
  const current = settings?.ErrorDocument?.Key;

  // A bucket has one error document. A preview in a folder must not take it from the site at the top.
  const isTaken =
    settings?.RedirectAllRequestsTo !== undefined || (current !== undefined && !current.startsWith(prefix));
  if (options.website && !isTaken) {
    const Key = key ?? current;
    if (settings!.IndexDocument && Key === current) return undefined;
    const changed = { IndexDocument: { Suffix: "index.html" }, ...settings, ErrorDocument: Key ? { Key } : undefined };
    const line = `set the bucket up as a website${Key ? `, with the error document ${Key}` : ""}`;
    return { line, apply: () => bucket.putWebsite(changed) };
  }

  if (!catchAll || current === key || (await isErrorPageInCloudFront(session, key!))) return undefined;
  const name = catchAll.status === 200 ? "The fallback" : "The fallback for status 404";
  const inCloudFront = `give CloudFront an error response for 403 and 404 with the page /${encodePath(catchAll.file)}`;
  const fix = `${isTaken ? "" : `Set ${section}.website to true, or `}${inCloudFront}. If that is done, set ${section}.website to "manual".`;
  const state = !settings
    ? "its website settings cannot be read"
    : current
      ? `its error document is ${current}`
      : "it has no error document";
  context.warnNow({
    severity: "warning",
    message: `${name} is not known to work in ${urlOf(bucket.location)}: ${state}`,
    ...catchAll.place(),
    fix: fix[0]!.toUpperCase() + fix.slice(1),
  });
  return undefined;
}

async function isErrorPageInCloudFront({ invalidations }: Session, key: string): Promise<boolean> {
  const distributions = (await invalidations.distributions()) ?? [];
  return distributions.some(({ roots, errorPages = [] }) =>
    errorPages.some((page) => roots.some((root) => [key, encodePath(key)].includes(root + page.slice(1)))),
  );
}
