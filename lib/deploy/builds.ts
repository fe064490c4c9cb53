// Some files change their name whenever their content changes: those in a `__BUILD__` folder, and fingerprinted ones.
// Open pages may still ask for them, so they outlive their deploy. A build is the set of them that one deploy used.
import { digest } from "../files/digest.ts";

/** At the top, any `build-*` folder; further down, only one with a generated name. */
const BUILD_FOLDER = /^(build-[^/]*)\/|\/(build-[a-zA-Z\d]{8})\//;
/** Starts the name of a build that has no folder to be named after. */
export const UNNAMED = "site-";

export const isGenerated = (name = ""): boolean => /^build-[a-zA-Z\d]{8}$/.test(name);

/** The name of the folder in this path that looks like a build's. A name alone does not prove that it is one. */
export function buildNameIn(path: string): string | undefined {
  const match = BUILD_FOLDER.exec(path);
  return match?.[1] ?? match?.[2];
}

/** That folder's own path, with its last slash. */
export function buildFolderOf(path: string): string | undefined {
  const match = BUILD_FOLDER.exec(path);
  return match ? path.slice(0, match.index + match[0].length) : undefined;
}

/**
 * Whether `__BUILD__` named a folder of this file.
 * @param setting The value of the `BUILD` substitute, which a project may set to a name of its own.
 */
export function isInBuildFolder({ path, origin }: { path: string; origin: string }, setting: string): boolean {
  const name = buildNameIn(path);
  if (name === undefined || origin.split("/").includes(name)) return false;
  return isGenerated(name) || (setting.startsWith("build-") && name.startsWith(setting.split("__")[0]!));
}

/** Equal sites give equal names, so a deploy that is run again does not make earlier builds older. */
export function buildNameOf(site: readonly { path: string; content: string; isVersioned: boolean }[]): string {
  const [name, ...others] = new Set(site.filter((it) => it.isVersioned).map(({ path }) => buildNameIn(path)));
  if (isGenerated(name) && others.length === 0) return name!;
  return (
    UNNAMED +
    digest(
      site
        .map(({ path, content }) => `${path}\0${content}`)
        .toSorted()
        .join("\0"),
    )
  );
}
