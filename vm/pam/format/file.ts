/** The frame of a `.pam` file: magic number, format version, length and CRC-32 of the content, then the content. */
import crc32 from "crc-32";
import { LIBRARY_FINGERPRINT, type PamModule } from "../bytecode/module.ts";
import { verifyUnit } from "../bytecode/verify.ts";
import { decode, encode, FormatError } from "../codec.ts";
import { verifyRules } from "../rules/verify-rules.ts";
import { pamModule } from "./module-format.ts";

export const FORMAT_VERSION = 2;

/** The first byte is not text, so that no source file is mistaken for bytecode. */
const MAGIC = [0x89, 0x50, 0x41, 0x4d];
const VERSION_AT = 4;
const LENGTH_AT = 8;
const CHECKSUM_AT = 12;
const HEADER_SIZE = 16;

/** The message completes a sentence that starts with the file's name. */
export class PamFileError extends Error {}

export function writePam(module: PamModule): Uint8Array {
  const content = encode(pamModule, module);
  const bytes = new Uint8Array(HEADER_SIZE + content.length);
  const header = new DataView(bytes.buffer);
  bytes.set(MAGIC);
  header.setUint32(VERSION_AT, FORMAT_VERSION, true);
  header.setUint32(LENGTH_AT, content.length, true);
  header.setInt32(CHECKSUM_AT, crc32.buf(content), true);
  bytes.set(content, HEADER_SIZE);
  return bytes;
}

export function readPam(bytes: Uint8Array): PamModule {
  if (bytes.length === 0) throw new PamFileError("is empty; compile it again");
  if (MAGIC.some((byte, index) => index < bytes.length && bytes[index] !== byte)) {
    throw new PamFileError("is not a .pam file");
  }
  if (bytes.length < HEADER_SIZE) throw new PamFileError("is truncated; compile it again");
  const header = new DataView(bytes.buffer, bytes.byteOffset);
  const version = header.getUint32(VERSION_AT, true);
  if (version > FORMAT_VERSION) {
    throw new PamFileError(
      `has format version ${version}, which is newer than this release reads (${FORMAT_VERSION}); ` +
        "upgrade protos-l or compile it again",
    );
  }
  const content = bytes.subarray(HEADER_SIZE);
  const length = header.getUint32(LENGTH_AT, true);
  if (content.length < length) {
    throw new PamFileError(`is truncated (${bytes.length} of ${HEADER_SIZE + length} bytes); compile it again`);
  }
  try {
    if (version < 1 || content.length > length) throw new FormatError("its header is wrong");
    if (crc32.buf(content) !== header.getInt32(CHECKSUM_AT, true)) throw new FormatError("its checksum is wrong");
    const module = decode(pamModule, content, version);
    verifyUnit(module.unit);
    if (module.rules) verifyRules(module.rules);
    if (module.fingerprint !== LIBRARY_FINGERPRINT) return module;
    return { ...module, interface: { ...module.interface, isLibrary: true } };
  } catch (error) {
    if (error instanceof FormatError) throw new PamFileError(`is damaged: ${error.message}; compile it again`);
    throw error;
  }
}
