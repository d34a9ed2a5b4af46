/**
 * Carries values through JavaScript without loss. A TEXT value may hold any bytes, and a JavaScript string replaces
 * those that are no UTF-8. So text travels as a blob, and a blob, to be told from it, as hexadecimal text.
 */
import { isUtf8 } from "node:buffer";
import { BrokenText } from "../data.ts";

export const packed = (sql: string): string =>
  `CASE typeof(${sql}) WHEN 'text' THEN CAST(${sql} AS BLOB) WHEN 'blob' THEN hex(${sql}) ELSE ${sql} END`;

export const unpacked = (sql: string): string =>
  `CASE typeof(${sql}) WHEN 'blob' THEN CAST(${sql} AS TEXT) WHEN 'text' THEN unhex(${sql}) ELSE ${sql} END`;

/** Whether a value that was read in the plain way may have lost bytes. */
export const mayBeBroken = (value: unknown): boolean => typeof value === "string" && value.includes("\uFFFD");

/** A packed value as a driver hands it over. */
export function unpack(value: unknown): unknown {
  if (typeof value === "string") return Buffer.from(value, "hex");
  if (!Buffer.isBuffer(value)) return value;
  return isUtf8(value) ? value.toString() : new BrokenText(value);
}

/** The inverse of `unpack`: what to bind to a parameter that is `unpacked`. */
export function pack(value: unknown): unknown {
  if (value instanceof BrokenText) return value.bytes;
  if (typeof value === "string") return Buffer.from(value);
  return Buffer.isBuffer(value) ? value.toString("hex") : value;
}
