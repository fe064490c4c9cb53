// What nBob asks of a Sass compiler, be it its own or the project's.

export type Syntax = "scss" | "indented" | "css";

export const syntaxOf = (path: string): Syntax =>
  /\.sass$/i.test(path) ? "indented" : /\.css$/i.test(path) ? "css" : "scss";

/** Hands the compiler each file. */
export interface Importer {
  canonicalize(url: string, fromImport: boolean, importerUrl: string): string | undefined;
  load(url: string): { contents: string; syntax: Syntax };
}

/** Lets the compiler read from disk. It asks `findFileUrl` only for what is in none of the `folders`. */
export interface DiskImporter {
  folders: string[];
  findFileUrl(url: string, fromImport: boolean, importerUrl: string): string | undefined;
}

export interface Request<Imports = Importer | DiskImporter> {
  source: string;
  url: string;
  syntax: Syntax;
  imports: Imports;
}

/** An error, or what `@warn` or `@debug` said. Lines and columns count from 0. */
export interface Message {
  text: string;
  span?: { url: string; line: number; column: number; length: number };
  /** A frame on each line, innermost first: `<url or path> <line>:<column>  <member>`. */
  trace: string;
}

/** It has either `css` and `map`, or an `error`. Deprecation notes are left out of the `warnings`. */
export interface Response {
  css?: string;
  map?: { sources: string[]; mappings: string };
  error?: Message;
  warnings: Message[];
  loadedUrls: string[];
}
