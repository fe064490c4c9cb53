// Tells the kinds of module apart by their ids.

export const SCRIPT = /\.[cm]?[jt]sx?$/i;
export const STYLESHEET = /\.(p?css|postcss|s[ac]ss|less|styl|stylus)$/i;
const MEDIA =
  "a?png|jpe?g|jfif|gif|webp|avif|jxl|ico|cur|bmp|tiff?|woff2?|[ot]tf|eot|mp[34]|m4[av]|mov|webm|og[gv]|opus|aac|wav|flac|pdf|glb";
/** Importing one of these gives its URL. */
export const ASSET: RegExp = new RegExp(`\\.(${MEDIA}|svg|wasm|gltf|hdr|ktx2|txt|vtt|webmanifest)$`, "i");
export const NAMES_NO_FILE: RegExp = new RegExp(`\\.(${MEDIA}|wasm)$`, "i");
/** The suffixes that nBob knows, as they stand in a module's id. */
export const SUFFIX: RegExp = /\?(raw|url|inline|init|bytes|sheet|json|(?:shared)?worker(?:&inline|&url)?)$/;

/** The file behind a module's id. */
export const fileOf = (id: string): string => id.replace(SUFFIX, "");

// oxlint-disable-next-line no-control-regex -- the bundler's mark for a module that is no file
export const INTERNAL = /^\0(nbob|rolldown|@oxc)/;
/** Modules whose code nBob or the bundler wrote. */
export const GENERATED: RegExp[] = [INTERNAL, SUFFIX, ASSET];
export const SCRIPT_TYPES: string[] = ["js", "jsx", "ts", "tsx"];

/** For a hook's handler: the bundler compiles each pattern of a filter anew, on each run. */
export const isGenerated = (id: string): boolean => GENERATED.some((pattern) => pattern.test(id));
