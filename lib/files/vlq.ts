// The variable-length numbers of source map mappings. Splicing and shifting touch only a few of them, which is
// many times faster than decoding and encoding a whole map.
const DIGITS = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
const VALUES = new Uint8Array(128);
for (let value = 0; value < DIGITS.length; value++) VALUES[DIGITS.charCodeAt(value)] = value;

export function encodeNumber(number: number): string {
  let rest = number < 0 ? (-number << 1) | 1 : number << 1;
  let encoded = "";
  do {
    encoded += DIGITS[(rest & 31) | (rest > 31 ? 32 : 0)];
    rest >>>= 5;
  } while (rest > 0);
  return encoded;
}

export class NumberReader {
  at = 0;
  readonly #text: string;

  constructor(text: string) {
    this.#text = text;
  }

  next(): number {
    let value = 0;
    for (let shift = 0, digit = 32; digit & 32; shift += 5) {
      digit = VALUES[this.#text.charCodeAt(this.at++)]!;
      value |= (digit & 31) << shift;
    }
    return value & 1 ? -(value >>> 1) : value >>> 1;
  }
}
