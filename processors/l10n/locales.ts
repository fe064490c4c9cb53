import { posix } from "node:path";

export const patternsIn = (locales: string | string[]): string[] => [locales].flat();

export const localeOf = (path: string): string => posix.basename(path, posix.extname(path));

const MARK = /-l10n(?=[-./]|$)/g;
const FOLDER = /(?<=(?:^|\/)templates\/)l10n(?=\/)/;

/** Where the copy of a file for one locale goes. */
export function localizedPath(path: string, locale: string, isDefault: boolean): string {
  const suffix = isDefault ? "" : `-${locale}`;
  const renamed = path.replace(MARK, () => suffix).replace(FOLDER, () => locale);
  return renamed === path && !FOLDER.test(path) ? path.replace(/(\.[^./]*)?$/, (ext) => suffix + ext) : renamed;
}
