import Fastify from "fastify";
import { serializerCompiler, validatorCompiler } from "fastify-type-provider-zod";
import { describe, expect, it } from "vitest";
import { z } from "zod";
import { pageSchema, sendObject, sendPage } from "../../../control/api/paging.js";
import { upTo } from "../../support/packets.js";

function serverOf(items, view) {
  const app = Fastify().setValidatorCompiler(validatorCompiler).setSerializerCompiler(serializerCompiler);
  const schema = { querystring: pageSchema, response: { 200: z.array(z.object({ n: z.number() })) } };
  app.get("/list", { schema }, ({ query }, reply) => sendPage(reply, items, query, view));
  app.get("/object", (_, reply) => sendObject(reply, { note: "[]}", none: undefined }, "items", items));
  return app;
}

describe("a list", () => {
  it("is whole without a limit, and its links lead through it once", async () => {
    const app = serverOf(upTo(7), (n) => ({ n, secret: true }));
    const whole = upTo(7).map((n) => ({ n }));
    expect((await app.inject("/list")).json()).toEqual(whole);
    const pages = [];
    for (let query = "?limit=3&other=a%26b"; query;) {
      const answer = await app.inject(`/list${query}`);
      expect([answer.headers["x-total-count"], query.includes("other=a%26b")]).toEqual(["7", true]);
      pages.push(answer.json());
      query = /^<(.*)>; rel="next"$/.exec(answer.headers.link)?.[1];
    }
    expect([pages.length, pages.flat()]).toEqual([3, whole]);
    expect((await app.inject("/list?offset=7")).json()).toEqual([]);
    expect((await app.inject("/list?limit=0")).statusCode).toBe(400);
    expect((await app.inject("/object")).json()).toEqual({ note: "[]}", items: upTo(7) });
  });

  it("lets other work run while it is sent", async () => {
    let turn = 0;
    let immediate;
    const count = () => (immediate = setImmediate(() => count(turn++)));
    count();
    const turns = (await serverOf(upTo(30_000), () => ({ n: 1e9 + turn })).inject("/list")).json();
    clearImmediate(immediate);
    expect(new Set(turns.map(({ n }) => n)).size).toBeGreaterThan(5);
  });
});
