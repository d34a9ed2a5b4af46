// The rows of the printed tables.
const NAME_WIDTH = 16;
const COLUMN_WIDTH = 15;

export function printRow(name, cells, remark = "") {
  const columns = cells.map((cell) => String(cell).padStart(COLUMN_WIDTH));
  console.log(`${name.padEnd(NAME_WIDTH)}${columns.join("")}   ${remark}`.trimEnd());
}

export const showTime = (milliseconds) => (milliseconds === undefined ? "missing" : `${milliseconds.toFixed(0)} ms`);
export const showRatio = (ratio) => ratio.toFixed(2);
export const showTarget = (target, isMet) => `target ${target}: ${isMet ? "met" : "MISSED"}`;
