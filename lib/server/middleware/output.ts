import { posix } from "node:path";
import { encodePath } from "../../route-table.ts";
import { acceptsHtml, answer, decodePath, type Handler, isRead, mounts, redirect } from "../http.ts";
import { type Request, type Response, siteUrlOf, splitUrl, urlPath, wantsPage } from "../http.ts";
import { listingView, notFoundView, outsideBaseView, problemsText, problemsView, sendPage } from "../pages.ts";
import { sendFile } from "../send-file.ts";
import type { ServerOptions } from "../server-command.ts";
import type { SiteView } from "../site-view.ts";
import type { Snapshot } from "../snapshot.ts";

const MAX_ATTEMPTS = 5;

/** Serves the build's files. A URL is only ever a key among them, never a path on disk. */
export function output(site: SiteView, options: ServerOptions): Handler {
  return async (request, response, next) => {
    if (mounts.has(request) && !isRead(request)) return next();
    await site.settle();
    for (let attempt = 1; ; attempt++) {
      try {
        return (await respond(request, response, site, options)) ? undefined : next();
      } catch (error) {
        if (response.headersSent || attempt === MAX_ATTEMPTS) throw error;
        // A source has changed under the build, or else the cache has.
        await (attempt === 1 ? site.refresh() : site.rebuild());
      }
    }
  };
}

/** False leaves the request to the app that has mounted the site. */
async function respond(request: Request, response: Response, site: SiteView, options: ServerOptions): Promise<boolean> {
  const { snapshot, problems, table } = site;
  const url = siteUrlOf(request);
  const isMounted = mounts.has(request);
  const sent = (_: void): true => true;
  if (url === undefined) return !isMounted && sent(leadToBase(request, response, table.base));
  const [encoded, query] = splitUrl(url);
  const decoded = decodePath(encoded);
  if (decoded === undefined) return !isMounted && sent(answer(response, 400, "The URL is malformed\n"));
  if (problems.length > 0 && wantsPage(request)) {
    return sent(sendPage(response, 500, "Build failed", problemsView(problems), site.clientTag(request, "error")));
  }
  if (!snapshot) return !isMounted && sent(answer(response, 500, problemsText(problems)));

  const asked = posix.normalize(`/${decoded}`).slice(1);
  const path = site.formerNames.currentPath(asked, snapshot);
  const send = async (name: string | undefined, status?: number): Promise<boolean> => {
    const entry = name === undefined ? undefined : snapshot.files.get(name);
    if (!entry) return false;
    const map = snapshot.files.has(`${entry.path}.map`) ? urlPath(request, `${entry.path}.map`) : undefined;
    const clientTag = /\.html?$/i.test(entry.path) ? site.clientTag(request) : "";
    const content = site.formerNames.contentAt(asked, entry.content, snapshot);
    return sent(await sendFile(request, response, { path: entry.path, content, status, map, clientTag }));
  };
  const isListed = options.directoryListing && snapshot.hasFolder(path.replace(/\/$/, ""));
  const found = table.resolve(path, isRead(request) && acceptsHtml(request) && !isListed);
  if (!isRead(request)) {
    if (!found || !("file" in found) || found.status !== 200) return sent(answer(response, 404, "Not found\n"));
    response.setHeader("Allow", "GET, HEAD");
    return sent(answer(response, 405, "Files can only be read\n"));
  }
  if (found && "file" in found) return send(found.file, found.status);

  const withSlash = urlPath(request, `${path}/`) + query;
  if (found) {
    const { location, status } = found;
    if (location === `${table.base}${encodePath(path)}/`) return sent(redirect(response, withSlash, status));
    const isInSite = location.startsWith(table.base) && !location.startsWith("//");
    return sent(
      redirect(response, isInSite ? urlPath(request, "") + location.slice(table.base.length) : location, status),
    );
  }
  if (isListed && path !== "" && !path.endsWith("/")) return sent(redirect(response, withSlash));
  if (isListed) {
    return sent(
      sendPage(response, 200, `/${path}`, listingView(`/${path}`, namesIn(snapshot, path)), site.clientTag(request)),
    );
  }
  if (acceptsHtml(request) && (await send(options.default?.replace(/^\.?\//, "")))) return true;
  if (isMounted) return false;
  if (problems.length > 0) return sent(answer(response, 500, problemsText(problems)));
  if (await send("404.html", 404)) return true;
  if (!acceptsHtml(request)) return sent(answer(response, 404, "Not found\n"));
  return sent(sendPage(response, 404, "Not found", notFoundView(`/${path}`), site.clientTag(request)));
}

/** Answers a request from outside `project.base`. */
function leadToBase(request: Request, response: Response, base: string): void {
  const [path, query] = splitUrl(request.url);
  if (["/", "/index.html", base.slice(0, -1)].includes(path)) redirect(response, base + query);
  else if (acceptsHtml(request)) sendPage(response, 404, "Not found", outsideBaseView(path, base), "");
  else answer(response, 404, `Not found: the site is under ${base}\n`);
}

function namesIn({ files }: Snapshot, folder: string): string[] {
  const below = [...files.keys()].filter((path) => path.startsWith(folder));
  return [...new Set(below.map((path) => /^[^/]*\/?/.exec(path.slice(folder.length))![0]))];
}
