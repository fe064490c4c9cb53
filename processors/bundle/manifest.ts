export const OUTPUT_FOLDER = "__BUILD__";

/** How the first stage tells the second what it made. The second takes it out of the file set. */
export const MANIFEST_PATH = `${OUTPUT_FOLDER}/.bundle.json`;

export interface Handover {
  entries: Manifest;
  /** The stylesheets and images that went in. They stay published only if something else names them. */
  copied: string[];
}

/** For each entry's path, the paths of what it became. */
export type Manifest = Record<string, { script: string; styles?: string }>;
