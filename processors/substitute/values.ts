import { hash } from "node:crypto";
import type { Context, Json, JsonObject } from "../../lib/processor.ts";
import { layoutOf, sitePathOf } from "../kit/layout.ts";
import { escapePattern } from "../kit/patterns.ts";
import { patternOfKeys } from "../kit/placeholders.ts";

export type SubstituteContext = Context<{ substitutes: JsonObject; textFiles: string[]; pathFiles: string[] }, boolean>;

/** Works out values as they are needed, so that a job depends on the build's digest only if it uses that. */
export class Substitutes {
  /** Matches the placeholders of the keys that are on. */
  readonly pattern: RegExp;
  readonly #context: SubstituteContext;
  readonly #known = new Map<string, Json>();

  constructor(context: SubstituteContext) {
    this.#context = context;
    const { substitutes } = context.options;
    // `null` turns a key off, except where it is a JSON value like any other.
    this.pattern = patternOfKeys(
      Object.keys(substitutes).filter((key) => substitutes[key] !== null || key.endsWith("_JSON")),
    );
  }

  valueOf(key: string): Json {
    if (!this.#known.has(key)) {
      // Until it is worked out, a list that is named in a path stands for itself.
      this.#known.set(key, `__${key}__`);
      const value = this.#context.options.substitutes[key]!;
      this.#known.set(key, key.startsWith("LIST_") ? this.#list(value) : this.#withBuiltIns(value));
    }
    return this.#known.get(key)!;
  }

  textOf(key: string): string {
    const value = this.valueOf(key);
    const isStructure =
      typeof value === "object" && (!Array.isArray(value) || value.some((it) => typeof it === "object"));
    return isStructure ? JSON.stringify(value) : String(value);
  }

  pathOf(path: string): string {
    const { options, select } = this.#context;
    if (!path.includes("__") || select([path], options.pathFiles).length === 0) return path;
    // An empty value in a folder's name leaves no folder.
    return path.replace(this.pattern, (_, key: string) => this.textOf(key)).replace(/^\/+|(?<=\/)\/+/g, "");
  }

  /** Gives paths of the site. Patterns may name a path as it is among the sources, or as it will be. */
  #list(value: Json): string[] {
    const { list, select, setting } = this.#context;
    const layout = layoutOf(this.#context);
    // With these settings, the set also holds files that nothing reaches. The step's own files leave those out.
    const isPartlyBuilt = layout.root !== "" || [setting("project.entries") ?? []].flat().length > 0;
    const publicFiles = isPartlyBuilt && layout.publicDir ? list([`${escapePattern(layout.publicDir)}**`]) : [];
    const paths = isPartlyBuilt
      ? [...list().map((path) => this.pathOf(path)), ...publicFiles]
      : list(["**"]).map((path) => this.pathOf(path));
    const patterns = [value ?? []]
      .flat()
      .map((pattern) => this.pathOf(String(pattern)).replace(/[^!].*/, (glob) => sitePathOf(glob, layout)));
    return select(
      paths.map((path) => sitePathOf(path, layout)),
      patterns,
    );
  }

  #withBuiltIns(value: Json): Json {
    if (typeof value === "string") {
      return value.replace(/__(BUILD|ENV)__/g, (_, key: string) => {
        const isOverridden = !String(this.#context.options.substitutes[key] ?? "__").includes("__");
        return isOverridden ? this.textOf(key) : key === "ENV" ? this.#context.envName() : this.#build();
      });
    }
    if (typeof value !== "object" || value === null) return value;
    if (Array.isArray(value)) return value.map((item) => this.#withBuiltIns(item));
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, this.#withBuiltIns(item)]));
  }

  /** Lower case, so that two builds differ on a disk that ignores case. */
  #build(): string {
    const { digest, envName, options } = this.#context;
    const sum = hash("sha256", JSON.stringify([digest(), envName(), options]), "buffer");
    return `build-${sum.readUIntBE(0, 6).toString(36).padStart(8, "0").slice(-8)}`;
  }
}
