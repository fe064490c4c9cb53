// The server's own pages. The overlay shows the same markup as the error page.
import { type Diagnostic, isError, placeOf } from "../diagnostics/diagnostic.ts";
import { plural } from "../diagnostics/quantities.ts";
import type { Markup } from "./client/protocol.ts";
import { STYLE } from "./client/style.ts";
import { encodePath } from "../route-table.ts";
import { answer, type Response } from "./http.ts";
import { element, escapeHtml, toHtml } from "./markup.ts";

export function problemsView(diagnostics: readonly Diagnostic[]): Markup {
  const errors = diagnostics.filter(isError);
  const warnings = diagnostics.filter((diagnostic) => !isError(diagnostic));
  const counts = [plural(errors.length, "error"), ...(warnings.length > 0 ? [plural(warnings.length, "warning")] : [])];
  return panel("The build failed", counts.join(", "), [
    ...[...errors, ...warnings].map(diagnosticView),
    element("footer", {}, "This clears by itself once you save a fix."),
  ]);
}

function diagnosticView(diagnostic: Diagnostic): Markup {
  const { severity, command, message, line, excerpt, notes = [], fix } = diagnostic;
  const { text = "", start = 0, length = 0 } = excerpt ?? {};
  const code = [
    text.slice(0, start).trimStart(),
    element("mark", {}, text.slice(start, start + length) || " "),
    text.slice(start + length),
  ];
  return element(
    "section",
    { class: severity },
    element("p", { class: "origin" }, element("b", {}, severity), " ", command),
    element("h2", {}, message),
    diagnostic.path !== undefined &&
      element(
        "figure",
        {},
        element("figcaption", {}, placeOf(diagnostic)),
        excerpt && element("pre", {}, element("span", {}, String(line ?? "")), element("code", {}, ...code)),
      ),
    ...notes.map((note) => element("p", { class: "note" }, note)),
    fix !== undefined && element("p", { class: "fix" }, fix),
  );
}

/** The same for a client that shows no HTML. */
export function problemsText(diagnostics: readonly Diagnostic[]): string {
  const lines = diagnostics.map((it) => [it.severity, it.command, placeOf(it), it.message].filter(Boolean).join("  "));
  return `The build failed\n${lines.join("\n")}\n`;
}

/** `names` end in a slash for folders. */
export function listingView(folder: string, names: string[]): Markup {
  const isFile = (name: string): number => Number(!name.endsWith("/"));
  const sorted = names.toSorted().toSorted((first, second) => isFile(first) - isFile(second));
  const link = (name: string): Markup => element("li", {}, element("a", { href: `./${encodePath(name)}` }, name));
  return panel(folder, plural(names.length, "item"), [
    element("ul", {}, ...(folder === "/" ? sorted : ["../", ...sorted]).map(link)),
  ]);
}

export function notFoundView(path: string): Markup {
  const wanted = path.endsWith("/") ? `${path}index.html` : path;
  const fix = "Add that file, or set project.fallback to the page that answers for all that have no file.";
  return missingView(`The build has no ${wanted}`, fix);
}

export function outsideBaseView(path: string, base: string): Markup {
  const href = base + path.replace(/^\/+/, "");
  return missingView(`${path} is outside project.base, which is ${base}`, element("a", { href }, href));
}

function missingView(heading: string, fix: Markup): Markup {
  return panel("Not found", "404", [
    element("section", {}, element("h2", {}, heading), element("p", { class: "fix" }, fix)),
  ]);
}

function panel(title: string, facts: string, content: Markup[]): Markup {
  const header = element("header", {}, element("h1", {}, title), element("p", {}, facts));
  return element("main", {}, header, ...content);
}

export function sendPage(response: Response, status: number, title: string, view: Markup, clientTag: string): void {
  const html = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${escapeHtml(title)} · nBob</title>
<link rel="icon" href="data:,">
${clientTag}<style>${STYLE}</style>
<body class="nbob">${toHtml(view)}</body>
</html>
`;
  // The site's own policy would forbid the style above.
  response.removeHeader("Content-Security-Policy");
  response.setHeader("Cache-Control", "no-store");
  answer(response, status, html, "text/html");
}
