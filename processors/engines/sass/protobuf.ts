// The two wire types of Protocol Buffers that the Embedded Sass protocol needs here: integers and byte strings.

/** A message to send, by field number. A list is a repeated field. */
export interface Fields {
  [field: number]: Value | Value[] | undefined;
}
type Value = string | number | boolean | Fields;

const [INTEGER, BYTES] = [0, 2];

export function encodeInteger(value: number): Buffer {
  const bytes: number[] = [];
  for (; value >= 128; value = Math.floor(value / 128)) bytes.push(128 + (value % 128));
  return Buffer.from([...bytes, value]);
}

/** Gives nothing if the bytes end before the integer does. */
export function decodeInteger(bytes: Buffer, start: number): [value: number, end: number] | undefined {
  for (let [at, value, scale] = [start, 0, 1]; at < bytes.length; at++, scale *= 128) {
    value += (bytes[at]! % 128) * scale;
    if (bytes[at]! < 128) return [value, at + 1];
  }
  return undefined;
}

export function encodeMessage(fields: Fields): Buffer {
  const parts = Object.entries(fields).flatMap(([field, values]: [string, Fields[number]]) =>
    [values ?? []].flat().flatMap((value) => {
      const tag = (type: number): Buffer => encodeInteger(Number(field) * 8 + type);
      if (typeof value === "number" || typeof value === "boolean") return [tag(INTEGER), encodeInteger(Number(value))];
      const bytes = typeof value === "string" ? Buffer.from(value) : encodeMessage(value);
      return [tag(BYTES), encodeInteger(bytes.length), bytes];
    }),
  );
  return Buffer.concat(parts);
}

/** A message that was received. Absent fields read as 0 or "", as the format prescribes. */
export class Received {
  readonly #fields: [field: number, value: number | Buffer][] = [];

  constructor(bytes: Buffer) {
    for (let at = 0; at < bytes.length;) {
      const [tag, afterTag] = decodeInteger(bytes, at)!;
      const [value, end] = decodeInteger(bytes, afterTag)!;
      if (tag % 8 !== INTEGER && tag % 8 !== BYTES) throw new Error("The Sass compiler sent an unknown kind of field");
      at = tag % 8 === BYTES ? end + value : end;
      this.#fields.push([tag >> 3, tag % 8 === BYTES ? bytes.subarray(end, at) : value]);
    }
  }

  integer(field: number): number {
    return Number(this.#all(field)[0] ?? 0);
  }

  text(field: number): string {
    return String(this.#all(field)[0] ?? "");
  }

  texts(field: number): string[] {
    return this.#all(field).map(String);
  }

  message(field: number): Received | undefined {
    const [bytes] = this.#all(field);
    return Buffer.isBuffer(bytes) ? new Received(bytes) : undefined;
  }

  #all(wanted: number): (number | Buffer)[] {
    return this.#fields.filter(([field]) => field === wanted).map(([, value]) => value);
  }
}
