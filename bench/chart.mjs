// Draws the ratios of `speed.mjs` as bars on a logarithmic scale.
const [LEFT, WIDTH, TOP, BAR] = [100, 560, 44, 9];
const COLOURS = ["#1f6fb2", "#e08a1e"];
const TICKS = [0.5, 1, 2, 4, 8, 16];

const at = (ratio) => (LEFT + (WIDTH * Math.log2(ratio / TICKS[0])) / (TICKS.length - 1)).toFixed(1);
const text = (x, y, content, anchor = "start") => `<text x="${x}" y="${y}" text-anchor="${anchor}">${content}</text>`;

/** Each row is a name and a ratio for each of the first two peers. */
export function drawChart(peers, rows) {
  const bottom = TOP + rows.length * 3 * BAR;
  const grid = TICKS.map(
    (tick) =>
      `<path d="M${at(tick)} ${TOP}V${bottom}" stroke="${tick === 1 ? "#333" : "#ddd"}"/>${text(at(tick), bottom + 16, `${tick}×`, "middle")}`,
  );
  const bars = rows.map(([name, ratios], row) => {
    const y = TOP + (3 * row + 1) * BAR;
    const lines = COLOURS.map((colour, peer) =>
      ratios[peer]
        ? `<path d="M${at(1)} ${y + peer * BAR}H${at(ratios[peer])}" stroke="${colour}" stroke-width="${BAR - 1}"/>`
        : "",
    );
    return text(LEFT - 8, y + BAR, name, "end") + lines.join("");
  });
  const legend = COLOURS.map(
    (colour, peer) =>
      `<path d="M${LEFT + 280 * peer} 20h16" stroke="${colour}" stroke-width="${BAR}"/>${text(LEFT + 280 * peer + 22, 24, `times as fast as ${peers[peer]}`)}`,
  );
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${LEFT + WIDTH + 30}" height="${bottom + 28}" font-family="sans-serif" font-size="12">`,
    "<title>The speed of PROTOS-L beside two Prolog systems</title>",
    '<rect width="100%" height="100%" fill="#fff"/>',
    ...grid,
    ...bars,
    ...legend,
    "</svg>\n",
  ].join("\n");
}
