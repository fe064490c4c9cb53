/** Loads something on first use, once. A processor's file stays cheap to import; its engine comes in through this. */
export function lazy<Loaded>(load: () => Promise<Loaded>): () => Promise<Loaded> {
  let loading: Promise<Loaded> | undefined;
  return () => (loading ??= load());
}
