/** From a CSV file's bytes to its text. */
import { recognize, startsWith, wrongFormat } from "../bytes.ts";
import { maybeGzipped } from "../compression.ts";
import { BadData, checkSize, show } from "../errors.ts";
import { LIMITS } from "../limits.ts";

export async function decodeText(file: Uint8Array, encoding?: string): Promise<string> {
  const contents = maybeGzipped(file);
  checkSize("the text", contents.size, LIMITS.csvBytes);
  const bytes = await contents.read(contents.size);
  if (recognize(bytes)) throw wrongFormat(bytes, "a CSV file", "");
  const known = encoding ?? markedEncoding(bytes);
  const text = known ? decodeAs(known, bytes) : decodeAs("utf-8", bytes) ?? decodeWestern(bytes);
  if (text === undefined) {
    throw new BadData(`the text is truncated, or is not ${known}. Pass its encoding as an option.`);
  }
  if (text.includes("\0")) {
    throw new BadData("this is not a CSV file in UTF-8, UTF-16 or Windows-1252: it holds NULs.");
  }
  return text;
}

/** The encoding that a byte-order mark declares, or that the zero bytes of UTF-16 give away. */
function markedEncoding(bytes: Uint8Array): string | undefined {
  if (startsWith(bytes, "\xef\xbb\xbf")) return "utf-8";
  if (startsWith(bytes, "\xff\xfe")) return "utf-16le";
  if (startsWith(bytes, "\xfe\xff")) return "utf-16be";
  const head = bytes.subarray(0, 4096), zeros = [0, 0];
  head.forEach((byte, i) => zeros[i % 2] += Number(byte === 0));
  if (Math.max(...zeros) <= head.length / 8) return undefined;
  return zeros[1] > zeros[0] ? "utf-16le" : "utf-16be";
}

/** Windows-1252, unless the text shows signs of being in another code page, or in two at once. */
function decodeWestern(bytes: Uint8Array): string {
  const refuse = (text: string, at: number, problem: string) =>
    new BadData(
      `line ${normalize(text.slice(0, at)).split("\n").length}: ${problem}. Save the file as ` +
        `UTF-8, or pass its encoding as an option, such as "windows-1251" or "gbk".`,
    );
  const lossy = new TextDecoder().decode(bytes);
  const text = decodeAs("windows-1252", bytes)!;
  if (/[\u0080-\ufffc]/.test(lossy)) {
    throw refuse(lossy, lossy.indexOf("\ufffd"), "a byte is not UTF-8, though other text is");
  }
  // Western words have their accents a few at a time. In other scripts every letter is like that.
  const run = /[\u00a1-\uffff]{4,}/.exec(text);
  if (run) throw refuse(text, run.index, `${show(run[0])} is unlikely to be Windows-1252`);
  return text;
}

function decodeAs(encoding: string, bytes: Uint8Array): string | undefined {
  const decoder = new TextDecoder(encoding, { fatal: true });
  try {
    // Unless it streams, Node takes a short cut that reads Windows-1252 as Latin-1.
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch {
    return undefined;
  }
}

/** Text with one kind of line end, and without a byte-order mark or DOS's end-of-file mark. */
export function normalize(text: string): string {
  const end = text.endsWith("\x1a") ? -1 : undefined;
  return text.slice(0, end).replace(/^\ufeff+/, "").replace(/\r\r?\n|\r/g, "\n");
}

/** The form in which names are compared: letter case, spacing and underscores make no difference. */
export function fold(name: string): string {
  return name.normalize("NFKC").trim().replace(/[\s_]+/g, " ").toLowerCase();
}
