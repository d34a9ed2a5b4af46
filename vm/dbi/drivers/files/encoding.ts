/** The encoding of a table's file. A file beside it that ends in `.cpg` names it, as is the custom for dBase files. */
import { isUtf8 } from "node:buffer";
import { existsSync, readFileSync } from "node:fs";
import { basename } from "node:path";
import iconv from "iconv-lite";
import { decodeLatin1, decodeText, utf16Form } from "../../../text-encoding.ts";
import { fileProblem } from "./sheet.ts";

export type Decode = (bytes: Buffer) => string;

/** In Latin-1: the bytes of a UTF-8 letter; a word of another script; a sign inside a word, which is a letter further east. */
const UTF_8_LETTER = /[\xc3-\xc5][\x80-\x8f\xa1-\xbf]|\xe2[\x80\x82][\x80-\xbf]/;
const NOT_WESTERN =
  /[\xc0-\xff]{4}|[\x81\x8d\x8f\x90\x9d]|(?:[\x81-\x9f\xa1-\xbf][\x80-\xff]){2}|[A-Za-z][\xa3\xa5\xaf\xb3\xb9\xbe\xbf][a-z]|\b[A-Za-z]{3,}[\xb9\xbf]/;

/** `declared` is what the file says of itself. `placeAt` describes an offset in `bytes`. */
export function decoderOf(file: string, bytes: Buffer, placeAt: (offset: number) => string, declared?: string): Decode {
  const note = file.replace(/\.\w+$/, ".cpg");
  const isMarked =
    bytes.length > 1 && (utf16Form(bytes) !== undefined || bytes.subarray(0, 3).toString("hex") === "efbbbf");
  const named = existsSync(note) ? decodeText(readFileSync(note)).trim() : declared;
  if (named && !isMarked) {
    if (!iconv.encodingExists(named))
      throw fileProblem(note, `"${named}" is no encoding; write a name such as windows-1251`);
    return (part) => iconv.decode(part, named);
  }
  if ((bytes.length > 1 && utf16Form(bytes)) || isUtf8(bytes))
    return (part) => (isMarked ? decodeText(part) : part.toString());
  const raw = bytes.toString("latin1");
  const [mixed, foreign] = [UTF_8_LETTER, NOT_WESTERN].map((pattern) => raw.search(pattern));
  if (mixed < 0 && foreign < 0 && !isMarked) return decodeLatin1;
  const cause = foreign < 0 ? "mixes UTF-8 with another encoding" : "is in neither UTF-8 nor the Western code page";
  throw fileProblem(
    file,
    `${placeAt(Math.max(foreign < 0 ? mixed : foreign, 0))}: the text ${cause}; save it as UTF-8, or name its encoding in a file ${basename(note)}`,
  );
}
