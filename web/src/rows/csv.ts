// The CSV that wfo writes, in which texts are quoted and nothing else is.
//
// The bytes are kept as they are, for the download. Only the rows in sight become strings.

const [QUOTE, COMMA, NEWLINE, ZERO] = [34, 44, 10, 48];

export interface RowIndex {
  bytes: Uint8Array<ArrayBuffer>;
  /** Where each row after the header starts, and where the last ends. */
  starts: Uint32Array<ArrayBuffer>;
  /** The rows whose `id` or `strand` is not that of the row before. */
  words: Uint32Array<ArrayBuffer>;
  /** Each column that has only numbers, as floats. What is missing is NaN. */
  numbers: (Float64Array<ArrayBuffer> | undefined)[];
}

// The default would drop a byte-order mark at the start of a cell.
const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

/** Where the cell at `at` ends. */
function cellEnd(bytes: Uint8Array, at: number): number {
  for (let isQuoted = false; at < bytes.length; at++) {
    const byte = bytes[at];
    if (byte === QUOTE) isQuoted = !isQuoted;
    else if (!isQuoted && (byte === COMMA || byte === NEWLINE)) break;
  }
  return at;
}

/** The cells of the line at `at`, without the apostrophe that keeps a spreadsheet from running one. */
export function cellsAt(bytes: Uint8Array, at: number): string[] {
  const cells = [];
  for (let end = -1; end < bytes.length && bytes[end] !== NEWLINE; at = end + 1) {
    end = cellEnd(bytes, at);
    const cell = decoder.decode(bytes.subarray(at, end));
    const text = cell.startsWith('"') ? cell.slice(1, -1).replaceAll('""', '"') : cell;
    cells.push(text.replace(/^'(?=['\s]*[=+\-@]|[\t\r])/, ""));
  }
  return cells;
}

/** Undefined if the cell is no number, and NaN if it is missing or infinite. */
function numberIn(bytes: Uint8Array, start: number, end: number): number | undefined {
  if (bytes[start] === QUOTE) return undefined;
  let [whole, at] = [0, start];
  for (; at < end; at++) {
    const digit = (bytes[at] ?? 0) - ZERO;
    if (digit < 0 || digit > 9) break;
    whole = 10 * whole + digit;
  }
  if (at === end) return start < end && isFinite(whole) ? whole : NaN;
  const text = decoder.decode(bytes.subarray(start, end));
  if (text === "true" || text === "false") return undefined;
  const [above = NaN, below = 1] = text.split("/").map(Number);
  return isFinite(above / below) ? above / below : NaN;
}

export function indexRows(bytes: Uint8Array<ArrayBuffer>): RowIndex {
  const names = cellsAt(bytes, 0);
  const labels = names[1] === "strand" ? 2 : 1;
  const columns = names.map((): number[] | undefined => []);
  const starts: number[] = [];
  const words: number[] = [];
  let at = 0;
  for (let column = 0; column < names.length; column++) at = cellEnd(bytes, at) + 1;
  while (at < bytes.length) {
    const [start, before] = [at, starts.at(-1)];
    for (let column = 0; column < names.length; column++) {
      const end = cellEnd(bytes, at);
      const number = columns[column] && numberIn(bytes, at, end);
      if (number === undefined) columns[column] = undefined;
      else columns[column]?.push(number);
      at = end + 1;
      if (column === labels - 1) {
        const isSame = before !== undefined && areEqual(bytes, before, start, at - start);
        if (!isSame) words.push(starts.length);
      }
    }
    starts.push(start);
  }
  starts.push(at);
  const numbers = columns.map((column) =>
    column?.some((number) => !isNaN(number)) ? new Float64Array(column) : undefined,
  );
  return { bytes, starts: new Uint32Array(starts), words: new Uint32Array(words), numbers };
}

function areEqual(bytes: Uint8Array, first: number, second: number, length: number): boolean {
  while (length > 0 && bytes[first + length - 1] === bytes[second + length - 1]) length--;
  return length === 0;
}
