import { posix } from "node:path";
import { type Context, optionalText, type Values } from "../../lib/processor.ts";

export const DESTINATION_OPTIONS = {
  from: optionalText(null, "The part of each path to replace: a folder or a /regex/. Default: all of it"),
  to: optionalText(
    null,
    "What replaces it ($1 for a regex's group). Without from: a path, or a folder/ to put files in",
  ),
};

export type Destination = Values<typeof DESTINATION_OPTIONS>;

/** Reports options that name no destination. */
export function checkDestination({ options, error }: Pick<Context<Destination>, "options" | "error">): undefined {
  if (options.to === null) error("There is no destination", { fix: 'Name a path or a folder: "to": "assets/"' });
  else destinationOf("", options);
}

/** Where a file goes. Missing if `from` does not apply to it. */
export function destinationOf(path: string, { from, to }: Destination): string | undefined {
  if (from === null) return /^\.?$|\/$/.test(to!) ? posix.join(".", to!, posix.basename(path)) : to!;
  const [, source, flags] = /^\/(.+)\/([gimsu]*)$/.exec(from) ?? [];
  if (source !== undefined) {
    const regex = new RegExp(source, flags);
    return path.search(regex) < 0 ? undefined : path.replace(regex, to!);
  }
  const folder = posix.join(from, "/").replace(/^\.?\//, "");
  if (`${path}/` === folder) return destinationOf(path, { from: null, to });
  return path.startsWith(folder) ? posix.join(".", to!, path.slice(folder.length)) : undefined;
}
