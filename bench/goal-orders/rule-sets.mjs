// Twenty rule sets over the forum of dataset.mjs, each with the same question in SQL.
// `rules` defines `found(A, B)`, and passes to `and` the goals whose order varies.
// A set with `calls` is asked so many times, each with another number below the count of people for `A`, or for `:A`.

export const RULE_SETS = [
  {
    title: "A chain that narrows at one end",
    rules: (and) => `found(Topic, Town) <--
      ${and("person(Fan, Town, _)", "likes(Fan, Post)", "post(Post, _, Topic, _)", "featured(Topic)")}.`,
    sql: `SELECT DISTINCT topic, town FROM featured JOIN post USING (topic) JOIN likes ON likes.post = post.id
      JOIN person ON person.id = likes.person`,
  },
  {
    title: "A chain from a given start",
    calls: 300,
    rules: (and) => `found(A, D) <-- ${and("follows(A, B)", "follows(B, C)", "follows(C, D)")}.`,
    sql: `SELECT DISTINCT a.fan, c.idol FROM follows a JOIN follows b ON b.fan = a.idol JOIN follows c ON c.fan = b.idol
      WHERE a.fan = :A`,
  },
  {
    title: "A chain without indexes",
    rules: (and) => `found(C, Town) <-- ${and("visit(A, Town)", "message(A, B)", "message(B, C)", "banned(C)")}.`,
    sql: `SELECT DISTINCT b.recipient, town FROM banned CROSS JOIN message b ON b.recipient = banned.person
      CROSS JOIN message a ON a.recipient = b.sender CROSS JOIN visit ON visit.person = a.sender`,
  },
  {
    title: "A star with filters",
    rules: (and) => `found(Post, Fan) <--
      ${and("post(Post, Author, Topic, _)", "person(Author, _, Born)", "Born < 1960", "topic(Topic, 1)", "likes(Fan, Post)")}.`,
    sql: `SELECT post.id, likes.person FROM post JOIN person ON person.id = author JOIN topic ON topic.id = post.topic
      JOIN likes ON likes.post = post.id WHERE born < 1960 AND parent = 1`,
  },
  {
    title: "A snowflake in groups",
    rules: (and) => `found(Land, N) <-- N iscountof Post by Land where
      (${and("likes(_, Post)", "post(Post, Author, _, _)", "person(Author, Town, _)", "town(Town, Land)")}).`,
    sql: `SELECT land, count(*) FROM likes JOIN post ON post.id = likes.post JOIN person ON person.id = author
      JOIN town ON town.id = person.town GROUP BY land`,
  },
  {
    title: "A cycle of three tables",
    rules: (and) => `found(Fan, Post) <-- ${and("follows(Fan, Idol)", "post(Post, Idol, _, _)", "likes(Fan, Post)")}.`,
    sql: `SELECT fan, post.id FROM likes JOIN post ON post.id = likes.post JOIN follows ON fan = likes.person AND idol = author`,
  },
  {
    title: "A cycle of four through a given node",
    calls: 300,
    rules: (and) =>
      `found(A, C) <-- ${and("follows(A, B)", "follows(B, C)", "follows(A, D)", "follows(D, C)", "B < D")}.`,
    sql: `SELECT DISTINCT ab.fan, bc.idol FROM follows ab JOIN follows bc ON bc.fan = ab.idol JOIN follows ad ON ad.fan = ab.fan
      JOIN follows dc ON dc.fan = ad.idol AND dc.idol = bc.idol WHERE ab.fan = :A AND ab.idol < ad.idol`,
  },
  {
    title: "A join through hubs",
    rules: (and) => `found(A, B) <-- ${and("follows(A, Idol)", "follows(B, Idol)", "banned(A)", "banned(B)")}.`,
    sql: `WITH bad AS MATERIALIZED (SELECT * FROM follows WHERE fan IN banned)
      SELECT DISTINCT a.fan, b.fan FROM bad a JOIN bad b USING (idol)`,
  },
  {
    title: "Negation for a given key",
    calls: 1000,
    rules: (and) => `found(A, C) <-- ${and("follows(A, B)", "follows(B, C)", "naf follows(A, C)", "A \\= C")}.`,
    sql: `SELECT DISTINCT a.fan, b.idol FROM follows a JOIN follows b ON b.fan = a.idol
      WHERE a.fan = :A AND b.idol <> :A AND NOT EXISTS (SELECT 1 FROM follows WHERE fan = :A AND idol = b.idol)`,
  },
  {
    title: "Division by double negation",
    rules: (and) => `found(A, Born) <-- ${and("person(A, _, Born)", "naf follows_younger(A)")}.
      rel follows_younger : ?int.
      follows_younger(A) <-- ${and("person(A, _, Born)", "follows(A, B)", "naf (person(B, _, Other) & Other =< Born)")}.`,
    sql: `SELECT id, born FROM person a WHERE NOT EXISTS (SELECT 1 FROM follows WHERE fan = a.id
      AND NOT EXISTS (SELECT 1 FROM person b WHERE b.id = idol AND b.born <= a.born))`,
  },
  {
    title: "A count for each row",
    rules: (and) =>
      `found(A, N) <-- ${and(
        "person(A, Town, _)",
        "town(Town, 3)",
        `N iscountof Post where (${and("post(Post, A, _, _)", "likes(_, Post)")})`,
        "N > 5",
      )}.`,
    sql: `SELECT author, count(*) FROM town JOIN person ON person.town = town.id JOIN post ON author = person.id
      JOIN likes ON likes.post = post.id WHERE land = 3 GROUP BY author HAVING count(*) > 5`,
  },
  {
    title: "The latest ten for a given key",
    calls: 500,
    rules: (and) => `rel feed : int x ?int.
      feed(A, Post) <-- ordered (${and("follows(A, Idol)", "post(Post, Idol, _, Day)", "naf reply(Post, 0)")}) by (Day desc, Post) limit 10.
      found(A, Post) <-- person(A, _, _) & feed(A, Post).`,
    sql: `SELECT fan, post.id FROM follows JOIN post ON author = idol
      WHERE fan = :A AND NOT EXISTS (SELECT 1 FROM reply WHERE reply.id = post.id AND parent = 0) ORDER BY day DESC, post.id LIMIT 10`,
  },
  {
    title: "A range and a band",
    rules: (and) => `found(A, B) <--
      ${and("post(A, _, Topic, Day)", "Day >= 1950", "post(B, _, Topic, Later)", "Later > Day", "Later < Day + 10")}.`,
    sql: `SELECT a.id, b.id FROM post a JOIN post b ON b.topic = a.topic AND b.day > a.day AND b.day < a.day + 10 WHERE a.day >= 1950`,
  },
  {
    title: "Goals that only have to hold",
    rules: (and) => `found(A, Town) <--
      ${and("person(A, Town, _)", "follows(_, A)", "likes(A, _)", "post(_, A, _, _)", "message(Anyone, Anyone)")}.`,
    sql: `SELECT id, town FROM person WHERE id IN (SELECT idol FROM follows) AND id IN (SELECT person FROM likes)
      AND id IN (SELECT author FROM post) AND EXISTS (SELECT 1 FROM message WHERE sender = recipient)`,
  },
  {
    title: "Alternatives in a join",
    rules: (and) => `found(A, Land) <--
      ${and("(follows(A, B) ; message(A, B))", "banned(B)", "(visit(A, Town) ; person(A, Town, _))", "town(Town, Land)")}.`,
    sql: `WITH near(a) AS (SELECT fan FROM follows WHERE idol IN banned UNION SELECT sender FROM message WHERE recipient IN banned)
      SELECT person, land FROM visit JOIN town ON town.id = visit.town WHERE person IN near
      UNION SELECT person.id, land FROM person JOIN town ON town.id = person.town WHERE person.id IN near`,
  },
  {
    title: "A recursion asked from its far end",
    calls: 1000,
    rules: (and) => `rel below : ?int x ?int.
      below(Post, Top) <-- reply(Post, Top).
      below(Post, Top) <-- ${and("below(Post, Middle)", "reply(Middle, Top)")}.
      found(A, Author) <-- ${and("below(Post, A)", "post(Post, Author, _, _)")}.`,
    sql: `WITH RECURSIVE below(id) AS (SELECT id FROM reply WHERE parent = :A UNION SELECT reply.id FROM below CROSS JOIN reply ON parent = below.id)
      SELECT DISTINCT :A, author FROM below CROSS JOIN post USING (id)`,
  },
  {
    title: "A non-linear recursion, then a join",
    rules: (and) => `rel within : ?int x ?int.
      within(A, B) <-- reply(A, B).
      within(A, C) <-- ${and("within(A, B)", "within(B, C)")}.
      found(Post, Top) <-- ${and("within(Post, Top)", "post(Top, _, Topic, _)", "featured(Topic)")}.`,
    sql: `WITH RECURSIVE within(id, top) AS (SELECT reply.id, parent FROM post JOIN reply ON parent = post.id WHERE topic IN featured
      UNION SELECT reply.id, top FROM within JOIN reply ON parent = within.id) SELECT * FROM within`,
  },
  {
    title: "The same generation as a given node",
    calls: 500,
    rules: (and) => `found(A, B) <-- ${and("reply(A, Parent)", "reply(B, Parent)")}.
      found(A, B) <-- ${and("reply(A, OverA)", "found(OverA, OverB)", "reply(B, OverB)")}.`,
    sql: `WITH RECURSIVE up(id, steps) AS (SELECT parent, 1 FROM reply WHERE id = :A UNION SELECT parent, steps + 1 FROM up JOIN reply USING (id)),
      down(id, steps) AS (SELECT * FROM up UNION SELECT reply.id, steps - 1 FROM down JOIN reply ON parent = down.id WHERE steps > 0)
      SELECT :A, id FROM down WHERE steps = 0`,
  },
  {
    title: "A mutual recursion with negation",
    rules: (and) => `rel reader : ?int.
      reader(A) <-- person(A, 7, _).
      reader(B) <-- ${and("writer(A)", "message(A, B)", "naf banned(B)")}.
      rel writer : ?int.
      writer(B) <-- ${and("reader(A)", "follows(A, B)")}.
      found(A, Town) <-- writer(A) & person(A, Town, _).`,
    sql: `WITH RECURSIVE sent AS MATERIALIZED (SELECT * FROM message WHERE recipient NOT IN banned),
      reader(id) AS (SELECT id FROM person WHERE town = 7
        UNION SELECT recipient FROM reader JOIN follows ON fan = id JOIN sent ON sender = idol)
      SELECT id, town FROM person WHERE id IN (SELECT idol FROM reader JOIN follows ON fan = reader.id)`,
  },
  {
    title: "The fewest steps, up to a bound",
    rules: (and) => `rel hops : ?int person x ?int n where min n.
      hops(A, 0) <-- banned(A).
      hops(B, N) <-- ${and("hops(A, M)", "follows(B, A)", "M < 4", "N = M + 1")}.
      found(A, N) <-- hops(A, N).`,
    sql: `WITH RECURSIVE hops(id, n) AS (SELECT person, 0 FROM banned UNION SELECT fan, n + 1 FROM hops JOIN follows ON idol = id WHERE n < 4)
      SELECT id, min(n) FROM hops GROUP BY id`,
  },
];
