// An application's tables: purchases, roads and a bill of materials.
import { times } from "../datasets.mjs";

const DAYS = times(3 * 365, (day) => new Date(Date.UTC(2023, 0, 1 + day)).toISOString().slice(0, 10));

export function shop(purchases) {
  const buyers = Math.ceil(purchases / 25);
  return {
    name: "shop",
    tables: {
      buyers: {
        columns: "id INTEGER PRIMARY KEY, name TEXT NOT NULL",
        rows: () => times(buyers, (id) => [id, `buyer${id}`]),
      },
      purchases: {
        columns:
          "id INTEGER PRIMARY KEY, buyer_id INTEGER NOT NULL, placed DATE NOT NULL, total DECIMAL(10, 2) NOT NULL",
        rows: (random) =>
          times(purchases, (id) => {
            const day = DAYS[Math.floor((id * DAYS.length) / purchases)];
            return [id, random(buyers, 1.5), day, (99 + random(40_000, 3)) / 100];
          }),
      },
    },
    indexes: ["purchases (buyer_id)"],
  };
}

const ROADS_FROM_EACH = 4;

/** `neighbours(place, places, random)` gives the ends of the roads from a place. */
function roads(name, count, neighbours) {
  const places = Math.ceil(count / ROADS_FROM_EACH);
  const from = (place, random) => neighbours(place, places, random).map((end) => [place, end, 10 + random(990)]);
  return {
    name,
    tables: {
      roads: {
        columns: "origin INTEGER NOT NULL, destination INTEGER NOT NULL, metres INTEGER NOT NULL",
        rows: (random) => times(places, (place) => from(place, random)).flat(),
      },
    },
    indexes: ["roads (origin)"],
  };
}

/** A square that wraps round at its sides. As on a map, shortest paths have hundreds of steps. */
export const grid = (count) =>
  roads("grid", count, (place, places) => {
    const side = Math.round(Math.sqrt(places));
    return [1, -1, side, -side].map((step) => (place + step + places) % places);
  });

export const network = (count) =>
  roads("network", count, (_, places, random) => times(ROADS_FROM_EACH, () => random(places)));

export const LEVELS = 30;
const PARTS_OF_EACH = 3;

/** Product 0 holds the whole first level, and each assembly three parts of the next, so about 3^29 paths reach a last part. */
export function materials(count) {
  const width = Math.max(PARTS_OF_EACH, Math.round(count / (1 + (LEVELS - 1) * PARTS_OF_EACH)));
  const partsOf = (assembly, random) => {
    const nextLevel = 1 + width * Math.ceil(assembly / width);
    const parts = new Set();
    while (parts.size < PARTS_OF_EACH) parts.add(nextLevel + random(width));
    return Array.from(parts, (part) => [assembly, part, random(10) === 0 ? 2 : 1]);
  };
  return {
    name: "materials",
    tables: {
      components: {
        columns:
          "assembly INTEGER NOT NULL, part INTEGER NOT NULL, quantity INTEGER NOT NULL, PRIMARY KEY (assembly, part)",
        rows: (random) => [
          ...times(width, (at) => [0, 1 + at, 1]),
          ...times((LEVELS - 1) * width, (at) => partsOf(1 + at, random)).flat(),
        ],
      },
    },
  };
}
