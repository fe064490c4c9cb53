import { hash } from "node:crypto";
import { posix } from "node:path";
import type { File, Output } from "../../lib/processor.ts";
import { OUTPUT_FOLDER } from "./manifest.ts";

export const ASSET =
  /\.(png|jpe?g|gif|webp|avif|svg|ico|bmp|woff2?|[ot]tf|eot|mp[34]|webm|ogg|wav|flac|pdf|wasm|glb|gltf|txt)$/i;

/** The images, fonts and other files that go with a bundle. */
export class Assets {
  readonly #bySource = new Map<string, Output>();

  /** Gives the copy's URL, from any script or stylesheet of the bundle. */
  add(file: File): string {
    const { name, ext } = posix.parse(file.path);
    const url = `assets/${name.replace(/[^\w.-]/g, "_")}-${hash("sha1", file.path, "hex").slice(0, 8)}${ext}`;
    this.#bySource.set(file.path, { ...file, path: `${OUTPUT_FOLDER}/${url}` });
    return url;
  }

  get sources(): string[] {
    return [...this.#bySource.keys()].toSorted();
  }

  get outputs(): Output[] {
    return this.sources.map((path) => this.#bySource.get(path)!);
  }
}
