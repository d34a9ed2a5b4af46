// Answers permission questions over HTTP, from the rules of examples/access. It listens on loopback only.
//
//     node examples/create-database.mjs examples/access/office.sql build/office.db
//     node examples/service/server.mjs build/office.db 8080
//     curl 'http://127.0.0.1:8080/may?person=dana&action=read&folder=code'
import { createServer } from "node:http";
import { load, ProtosError } from "protos-l";

const [database, port = 0] = process.argv.slice(2);
const rules = await load(new URL("../access/access.ptl", import.meta.url), {
  databases: { officeDB: database },
  timeout: 2,
});

async function all(text, values, signal) {
  const answers = [];
  for await (const answer of rules.query(text, values, { signal })) answers.push(answer);
  return answers;
}

// What the client sends is passed as values, and is never a part of the query's text.
const ROUTES = new Map([
  [
    "/may",
    async ({ person, action, folder }, signal) => ({
      allowed:
        (await all("once may(Person, Action, Folder)", { Person: person, Action: action, Folder: folder }, signal))
          .length > 0,
    }),
  ],
  ["/rights", ({ person }, signal) => all("may(_Person, Action, Folder)", { _Person: person }, signal)],
]);

async function reply(target, signal) {
  const url = URL.canParse(target, "http://127.0.0.1") && new URL(target, "http://127.0.0.1");
  const route = url && ROUTES.get(url.pathname);
  if (!route) return [404, { error: `ask ${[...ROUTES.keys()].join(" or ")}` }];
  try {
    return [200, await route(Object.fromEntries(url.searchParams), signal)];
  } catch (error) {
    if (!(error instanceof ProtosError)) throw error;
    return [error.kind === "type" ? 400 : 500, { error: error.message }];
  }
}

const server = createServer(async (request, response) => {
  const gone = new AbortController();
  response.on("close", () => gone.abort());
  const [status, body] = await reply(request.url, gone.signal);
  response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(body));
});
server.listen(Number(port), "127.0.0.1", () => console.log(`http://127.0.0.1:${server.address().port}`));
