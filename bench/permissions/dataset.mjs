// People in nested groups, and repositories in a tree of spaces. People and groups share one range of numbers.
import { pairTable, times } from "../datasets.mjs";

const LEVELS = ["pull", "pull", "push", "administer"];
/** So many groups and spaces are inside no other. */
const ROOTS = 40;
const CHILDREN = 3;

const parentOf = (index) => (index < ROOTS ? null : Math.floor((index - ROOTS) / CHILDREN));

export function hosting(scale) {
  const [people, groups, spaces, repositories] = [20_000, 2000, 6000, 50_000].map(
    (size) => ROOTS + Math.ceil(size * scale),
  );
  const level = (random) => LEVELS[random(LEVELS.length)];
  const memberships = (random) => [
    ...times(2 * people, (at) => [at % people, people + random(groups)]),
    ...times(groups - ROOTS, (at) => [people + ROOTS + at, people + parentOf(ROOTS + at)]),
  ];
  return {
    name: "hosting",
    people,
    spaces,
    repositories,
    tables: {
      people: {
        columns: "id INTEGER PRIMARY KEY, login TEXT NOT NULL UNIQUE",
        rows: () => times(people, (id) => [id, `person${id}`]),
      },
      memberships: pairTable("member_id", "group_id", memberships),
      resources: {
        columns: "id INTEGER PRIMARY KEY, kind TEXT NOT NULL, path TEXT NOT NULL UNIQUE, parent_id INTEGER",
        rows: (random) => [
          ...times(spaces, (id) => [id, "space", `path${id}`, parentOf(id)]),
          ...times(repositories, (at) => [spaces + at, "repository", `path${spaces + at}`, random(spaces)]),
        ],
      },
      grants: {
        columns: "holder_id INTEGER NOT NULL, level TEXT NOT NULL, resource_id INTEGER NOT NULL",
        rows: (random) => [
          ...times(spaces, (id) => [people + random(groups), level(random), id]),
          ...times(repositories, (at) => [random(people), level(random), spaces + at]),
        ],
      },
    },
    indexes: ["memberships (group_id)", "resources (parent_id)", "grants (holder_id)", "grants (resource_id)"],
  };
}
