import type { Details, File } from "../../lib/processor.ts";
import { findLinks, kinds } from "../kit/links/find-links.ts";
import { keyOf, type PlacedLink } from "../kit/links/link.ts";
import type { LinksContext } from "./options.ts";

export interface Fault {
  /** Of the link; "" for a mention. */
  key: string;
  url: string;
  message: string;
  fix: string;
}

export interface Report {
  origin: string;
  faults: Fault[];
  /** How many more there are. */
  more: number;
  /** The sources that may have gone into this file. */
  partials: string[];
}

type Place = Details & { inSource?: boolean };

const MAX_PLACES = 10;

/** Finds each fault in the file that the user wrote: by the map, or else in the source or in one of its partials. */
export async function reportDeadLinks(
  file: File,
  { origin, faults, more, partials }: Report,
  context: LinksContext,
): Promise<File> {
  const tell = context.options.strict ? context.error : context.warn;
  const kindOf = kinds(context);
  const parsed = new Map<File, Map<string, PlacedLink[]>>();
  const placesIn = async (holder: File, { key, url }: Fault): Promise<Place[]> => {
    const kind = key && kindOf(holder.path);
    if (kind && !parsed.has(holder)) parsed.set(holder, await linksByKey(holder.text, kind));
    const links = parsed.get(holder)?.get(key) ?? [];
    const spans = links.length > 0 || kind === "page" ? links : wholeOccurrenceOf(url, holder.text);
    return spans
      .slice(0, MAX_PLACES)
      .map(({ start, end }) => ({ path: holder.path, offset: start, length: end - start }));
  };

  const sources = new Map<string, File | undefined>();
  const placesInSources = async (fault: Fault): Promise<Place[]> => {
    for (const path of file.map ? [] : [origin, ...partials]) {
      if (!sources.has(path)) sources.set(path, context.readSource(path));
      const source = sources.get(path);
      const places = source ? await placesIn(source, fault) : [];
      if (places.length > 0) return places.map((place) => ({ ...place, inSource: true }));
    }
    return placesIn(file, fault);
  };

  for (const fault of faults) {
    const places = await placesInSources(fault);
    for (const place of places.length > 0 ? places : [{}]) tell(fault.message, { ...place, fix: fault.fix });
  }
  if (more > 0) tell(`This file has ${more} more dead links`);
  return file;
}

async function linksByKey(text: string, kind: string): Promise<Map<string, PlacedLink[]>> {
  const byKey = new Map<string, PlacedLink[]>();
  for (const link of (await findLinks(text, kind)).links)
    if (!byKey.get(keyOf(link))?.push(link)) byKey.set(keyOf(link), [link]);
  return byKey;
}

/** The first place where a URL stands, and is not just a part of a longer one. */
function wholeOccurrenceOf(url: string, text: string): { start: number; end: number }[] {
  for (let start = text.indexOf(url); start >= 0; start = text.indexOf(url, start + 1))
    if (!/[\w./-]/.test(text[start - 1] ?? "")) return [{ start, end: start + url.length }];
  return [];
}
