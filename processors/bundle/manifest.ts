export const OUTPUT_FOLDER = "__BUILD__";

/** Tells the second stage that the first made a bundle. The second takes it out of the file set. */
export const MANIFEST_PATH = `${OUTPUT_FOLDER}/.bundled`;
