/** A function that works out the result for each key once. */
export function memoized<Result>(find: (key: string) => Result): (key: string) => Result {
  const results = new Map<string, Result>();
  return (key) => {
    if (!results.has(key)) results.set(key, find(key));
    return results.get(key) as Result;
  };
}
