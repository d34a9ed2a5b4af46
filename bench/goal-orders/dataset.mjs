// A forum. `visit`, `message`, `banned` and `featured` have no index, and followers, likes and topics are skewed.
import { pairTable, times } from "../datasets.mjs";

const TOWNS = 400;
const LANDS = 20;
const TOPICS = 1000;
const DAYS = 2000;

function integers(names, rows) {
  const columns = names.map((name) => `${name} INTEGER ${name === "id" ? "PRIMARY KEY" : "NOT NULL"}`);
  return { columns: columns.join(", "), rows };
}

export function forum(scale) {
  const people = 100 * Math.ceil(100 * scale);
  const posts = 5 * people;
  const rows = (count, make) => (random) => times(count, (id) => make(random, id));
  return {
    name: "forum",
    people,
    tables: {
      town: integers(
        ["id", "land"],
        rows(TOWNS, (random, id) => [id, random(LANDS)]),
      ),
      person: integers(
        ["id", "town", "born"],
        rows(people, (random, id) => [id, random(TOWNS, 2), 1940 + random(70)]),
      ),
      follows: pairTable(
        "fan",
        "idol",
        rows(5 * people, (random) => [random(people), random(people, 3)]),
      ),
      topic: integers(
        ["id", "parent"],
        rows(TOPICS - 1, (random, at) => [at + 1, random(at + 1)]),
      ),
      post: integers(
        ["id", "author", "topic", "day"],
        rows(posts, (random, id) => [id, random(people), random(TOPICS, 2), random(DAYS)]),
      ),
      likes: pairTable(
        "person",
        "post",
        rows(2 * posts, (random) => [random(people), random(posts, 2)]),
      ),
      // The posts form threads of 50, in which each answers an earlier one.
      reply: integers(["id", "parent"], (random) =>
        times(posts, (id) => [id, id - 1 - random(id % 50)]).filter(([id]) => id % 50 > 0),
      ),
      visit: integers(
        ["person", "town"],
        rows(4 * people, (random) => [random(people), random(TOWNS)]),
      ),
      message: integers(
        ["sender", "recipient"],
        rows(4 * people, (random) => [random(people), random(people)]),
      ),
      banned: integers(
        ["person"],
        rows(people / 50, (random) => [random(people)]),
      ),
      featured: integers(
        ["topic"],
        rows(20, (random) => [random(TOPICS)]),
      ),
    },
    indexes: [
      "person (town)",
      "follows (idol)",
      "post (author)",
      "post (topic)",
      "post (day)",
      "likes (post)",
      "reply (parent)",
    ],
  };
}
