// The messages of the Embedded Sass protocol, version 3, with the field numbers of its embedded_sass.proto.
import type { Message, Request, Response, Syntax } from "./engine.ts";
import type { Fields, Received } from "./protobuf.ts";

const INBOUND = { compile: 2, canonicalize: 3, import: 4, fileImport: 5 };
const OUTBOUND = { error: 1, compiled: 2, log: 3, canonicalize: 4, import: 5, fileImport: 6 };
const COMPILE = { string: 2, sourceMap: 5, importers: 6, quietDeps: 11, charset: 13 };
const INPUT = { source: 1, url: 2, syntax: 3, importer: 4 };
const IMPORTER = { path: 1, id: 2, fileImporterId: 3 };
const QUESTION = { id: 1, url: 4, fromImport: 5, importerUrl: 6 };
const ANSWER = { id: 1, result: 2, error: 3 };
const IMPORTED = { contents: 1, syntax: 2, sourceMapUrl: 3 };
const COMPILED = { success: 2, failure: 3, loadedUrls: 4 };
const SUCCESS = { css: 1, sourceMap: 2 };
const FAILURE = { message: 1, span: 2, trace: 3 };
const LOG = { type: 2, message: 3, span: 4, trace: 5 };
const SPAN = { text: 1, start: 2, url: 4 };
const LOCATION = { line: 2, column: 3 };
const PROTOCOL_ERROR = { message: 3 };

const SYNTAXES: Syntax[] = ["scss", "indented", "css"];
const DEPRECATION_WARNING = 1;

export function compileRequest({ source, url, syntax, imports }: Request): Fields {
  const importers: Fields[] =
    "folders" in imports
      ? [...imports.folders.map((folder) => ({ [IMPORTER.path]: folder })), { [IMPORTER.fileImporterId]: 1 }]
      : [{ [IMPORTER.id]: 1 }];
  const input = {
    [INPUT.source]: source,
    [INPUT.url]: url,
    [INPUT.syntax]: SYNTAXES.indexOf(syntax),
    [INPUT.importer]: importers[0],
  };
  return {
    [INBOUND.compile]: {
      [COMPILE.string]: input,
      [COMPILE.sourceMap]: true,
      [COMPILE.importers]: importers,
      [COMPILE.quietDeps]: true,
      [COMPILE.charset]: true,
    },
  };
}

/** The reply, if the compiler asks something. */
export function answer(received: Received, { imports }: Request): Fields | undefined {
  for (const kind of ["canonicalize", "import", "fileImport"] as const) {
    const question = received.message(OUTBOUND[kind]);
    if (!question) continue;
    const [url, fromImport] = [question.text(QUESTION.url), question.integer(QUESTION.fromImport) > 0];
    const importerUrl = question.text(QUESTION.importerUrl);
    const reply: Fields = { [ANSWER.id]: question.integer(QUESTION.id) };
    try {
      if ("folders" in imports) reply[ANSWER.result] = imports.findFileUrl(url, fromImport, importerUrl);
      else if (kind === "canonicalize") reply[ANSWER.result] = imports.canonicalize(url, fromImport, importerUrl);
      else {
        const { contents, syntax } = imports.load(url);
        reply[ANSWER.result] = {
          [IMPORTED.contents]: contents,
          [IMPORTED.syntax]: SYNTAXES.indexOf(syntax),
          [IMPORTED.sourceMapUrl]: url,
        };
      }
    } catch (error) {
      reply[ANSWER.error] = (error as Error).message;
    }
    return { [INBOUND[kind]]: reply };
  }
  return undefined;
}

export function warningIn(received: Received): Message | undefined {
  const event = received.message(OUTBOUND.log);
  return event && event.integer(LOG.type) !== DEPRECATION_WARNING ? toMessage(event, LOG) : undefined;
}

/** The outcome, if the compilation has ended. Throws if the compiler did not understand us. */
export function outcomeIn(received: Received): Omit<Response, "warnings"> | undefined {
  const complaint = received.message(OUTBOUND.error);
  if (complaint) throw new Error(`The Sass compiler refused a request: ${complaint.text(PROTOCOL_ERROR.message)}`);
  const compiled = received.message(OUTBOUND.compiled);
  if (!compiled) return undefined;
  const loadedUrls = compiled.texts(COMPILED.loadedUrls);
  const success = compiled.message(COMPILED.success);
  if (!success) return { error: toMessage(compiled.message(COMPILED.failure)!, FAILURE), loadedUrls };
  return { css: success.text(SUCCESS.css), map: JSON.parse(success.text(SUCCESS.sourceMap)), loadedUrls };
}

function toMessage(received: Received, fields: typeof FAILURE): Message {
  const span = received.message(fields.span);
  const start = span?.message(SPAN.start);
  return {
    text: received.text(fields.message),
    trace: received.text(fields.trace),
    span: span && {
      url: span.text(SPAN.url),
      line: start?.integer(LOCATION.line) ?? 0,
      column: start?.integer(LOCATION.column) ?? 0,
      length: span.text(SPAN.text).length,
    },
  };
}
