// Tables in Markdown, and their places in the manual. Every ratio is the peer's time divided by ours.
import fs from "node:fs";

const PAGES = ["../docs/performance.md", "../README.md"].map((page) => new URL(page, import.meta.url));

const UNITS = [
  ["s", 1000],
  ["ms", 1],
  ["µs", 0.001],
];

export const showNumber = (number, digits) => number.toLocaleString("en-GB", { maximumSignificantDigits: digits });

/** A peer that is missing or has failed has no time, and noise can push a short net time below zero. */
export function showTime(milliseconds) {
  if (!(milliseconds > 0)) return "n/a";
  const [unit, size] = UNITS.find(([, size]) => milliseconds >= size) ?? UNITS.at(-1);
  return `${showNumber(milliseconds / size, 3)} ${unit}`;
}

export const speedUp = (own, peer) => (own > 0 && peer > 0 ? peer / own : undefined);
export const showRatio = (ratio) => (ratio ? `${showNumber(ratio, 2)}×` : "n/a");

/** The peer's time, and how many times as fast PROTOS-L is. */
export function showPeer(own, peer) {
  const ratio = speedUp(own, peer);
  return ratio ? `${showTime(peer)} (${showRatio(ratio)})` : showTime(peer);
}

/** The first `textColumns` are aligned left and the others right, padded as Biome would pad them. */
export function table(header, rows, textColumns = 1) {
  const widths = header.map((_, column) => Math.max(...[header, ...rows].map((cells) => cells[column].length)));
  const rule = widths.map((width, column) => (column < textColumns ? "-" : ":").padStart(width, "-"));
  const pad = (cell, column) => (column < textColumns ? cell.padEnd(widths[column]) : cell.padStart(widths[column]));
  return [header, rule, ...rows].map((cells) => `| ${cells.map(pad).join(" | ")} |`).join("\n");
}

/** Each row is a task, the name of its peer, our time and the peer's. */
export function comparisons(rows) {
  const cells = rows.map(([task, name, own, peer]) => [task, name, showTime(own), showPeer(own, peer)]);
  return table(["Task", "Peer", "PROTOS-L", "Peer's time"], cells, 2);
}

/** The least ratio that the project aims at, and whether these times reach it. */
export function showTarget(own, peer, target) {
  const ratio = speedUp(own, peer);
  return ratio ? `${showRatio(target)}, ${ratio >= target ? "met" : "missed"}` : showRatio(target);
}

/** As `comparisons`, with a target at the end of each row. */
export function comparisonsWithTargets(rows) {
  const cells = rows.map(([task, name, own, peer, target]) => [
    task,
    name,
    showTime(own),
    showPeer(own, peer),
    showTarget(own, peer, target),
  ]);
  return table(["Task", "Peer", "PROTOS-L", "Peer's time", "Target"], cells, 2);
}

/** Replaces what stands between `<!-- bench: NAME -->` and the next `<!-- /bench -->`. */
export function writeSection(name, text) {
  const section = new RegExp(`(?<=<!-- bench: ${name} -->\n)[^]*?(?=<!-- /bench -->)`);
  const page = PAGES.find((page) => section.test(fs.readFileSync(page, "utf8")));
  if (!page) throw new Error(`no page has the markers for "${name}"`);
  const updated = fs.readFileSync(page, "utf8").replace(section, () => `\n${text}\n\n`);
  fs.writeFileSync(page, updated);
}
