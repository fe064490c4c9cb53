import type * as Sass from "sass-embedded";
import type { AnyContext } from "../../kit/stylesheet.ts";
import type { Importer, Message, Request, Response } from "./engine.ts";

type SassModule = Pick<typeof Sass, "compileString" | "compileStringAsync" | "info">;

/** Compiles with the project's own `sass` or `sass-embedded`. */
export async function compileWithOwnSass(
  module: string,
  { source, url, syntax, imports }: Request<Importer>,
  context: AnyContext,
): Promise<Response> {
  const loaded = await context.load<Partial<SassModule> & { default?: SassModule }>(module);
  const sass = loaded.compileString ? (loaded as SassModule) : loaded.default;
  if (!sass?.compileString) throw new Error(`${module} is no Sass compiler. Install it again, or remove it.`);

  const warnings: Message[] = [];
  const importer: Sass.Importer<"sync"> = {
    canonicalize(wanted, { fromImport, containingUrl }) {
      const found = imports.canonicalize(wanted, fromImport, containingUrl?.href ?? "");
      return found === undefined ? null : new URL(found);
    },
    load: (sourceMapUrl) => ({ ...imports.load(sourceMapUrl.href), sourceMapUrl }),
  };
  const logger: Sass.Logger = {
    warn: (text, { deprecation, span, stack }) => void (deprecation || warnings.push(toMessage(text, span, stack))),
    debug: (text, { span }) => void warnings.push(toMessage(text, span)),
  };
  const options = { url: new URL(url), syntax, importer, importers: [importer], logger, sourceMap: true };
  try {
    // Each package is much the faster in one of the two ways.
    const isEmbedded = String(sass.info).startsWith("sass-embedded");
    const { css, sourceMap, loadedUrls } = await (isEmbedded
      ? sass.compileStringAsync(source, options)
      : sass.compileString(source, options));
    return { css, map: sourceMap, warnings, loadedUrls: (loadedUrls ?? []).map(String) };
  } catch (thrown) {
    const { sassMessage, span, sassStack } = thrown as Partial<Sass.Exception>;
    if (sassMessage === undefined) throw thrown;
    return { error: toMessage(sassMessage, span, sassStack), warnings, loadedUrls: [] };
  }
}

function toMessage(text: string, span: Sass.SourceSpan | undefined, trace = ""): Message {
  if (!span?.url) return { text, trace };
  const { line, column } = span.start;
  return { text, trace, span: { url: String(span.url), line, column, length: span.text.length } };
}
