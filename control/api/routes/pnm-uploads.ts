// The routes by which a plant's files and its topology come in.
import { IncomingMessage } from "node:http";
import type { FastifyReply } from "fastify";
import { z } from "zod";
import { SettopError } from "../../../common/failure.js";
import { MAX_AHEAD_SECONDS, plantEntrySchema, timeOption } from "../../../pnm/plant/collection-time.js";
import { archiveKindOf, gathered, type Member, peek } from "../../../receiver/sources/archives.js";
import { MAX_MB } from "../../../receiver/sources/pnm-files.js";
import { type Arrival, type Receipt, receiptSchema } from "../../probe/plant/intake.js";
import { topologyReceiptSchema } from "../../probe/plant/stored-topology.js";
import type { Probe } from "../../probe/probe.js";
import { orNotFound, Refusal } from "../../probe/refusal.js";
import { type App, routeGroup } from "../app.js";
import { batchMembers, bodyTooLarge, UPLOAD_NAME, whileSpooled } from "../upload-body.js";

/** Each takes room on the disk and in memory. */
const MAX_BATCHES = 4;

const route = routeGroup("pnm");
const uploadQuery = z.object({
  collectedAt: timeOption
    .refine((seconds) => seconds < Date.now() / 1000 + MAX_AHEAD_SECONDS, {
      error: "must not be in the future",
    })
    .optional()
    .describe("when the files were collected, if their own times are not to be trusted"),
  name: z.string().max(255).optional().describe("the file's name, which may hold its modem and its time"),
});

/** A refusal leaves the rest of the body unread, and must not end the connection before it is sent. */
function chunksOf(body: unknown): AsyncIterable<Buffer> {
  if (!(body instanceof IncomingMessage))
    throw new Refusal("wrong", "Send the file itself as the body, as curl --data-binary @FILE does.");
  return body.iterator({ destroyOnReturn: false });
}

async function* dated(members: AsyncIterable<Member>, collectedAt?: number): AsyncGenerator<Arrival> {
  for await (const member of members)
    yield member instanceof SettopError ? member : { ...member, collectedAt };
}

/** A batch of which nothing could be read is refused, so that a script notices. */
function checked(receipt: Receipt): Receipt {
  if (receipt.files === 0) throw new Refusal("wrong", "The form has no files in it.");
  if (receipt.failed === receipt.files)
    throw new Refusal("wrong", `No file could be read. ${receipt.failures.slice(0, 3).join(" ")}`);
  return receipt;
}

function addFileRoute(scope: App, { config, plant }: Probe): void {
  const summary =
    "Judge and keep one file, a zip, tar or tar.gz archive of them, or a multipart form of them";
  const response = { 201: z.union([plantEntrySchema, receiptSchema]) };
  let batches = 0;
  scope.post(
    "/api/pnm",
    route(summary, { querystring: uploadQuery, response }),
    async ({ body, headers, query }, reply) => {
      const { collectedAt, name = UPLOAD_NAME } = query;
      const { "content-type": contentType = "" } = headers;
      const [head, chunks] = await peek(chunksOf(body));
      const isForm = /^multipart\//i.test(contentType);
      const kind = isForm ? undefined : archiveKindOf(head);
      if (!kind && !isForm) {
        const bytes = await gathered(chunks, config.limits.uploadBytes);
        if (!bytes)
          throw bodyTooLarge(config.limits.uploadBytes, " Send a larger file compressed with gzip.");
        return reply.code(201).send(await plant.addOne({ name, bytes, collectedAt }));
      }
      if (batches >= MAX_BATCHES)
        throw new Refusal(
          "busy",
          `${MAX_BATCHES} batches are being taken in. Send this one when one of them is done.`,
        );
      batches++;
      try {
        // Opening the store empties the spool.
        await plant.views();
        const spool = { folder: plant.spoolFolder, maxBytes: config.plant.batchBytes };
        const receipt = await whileSpooled(chunks, spool, (path) =>
          plant.add(dated(batchMembers(path, kind, contentType, name), collectedAt)),
        );
        return await reply.code(201).send(checked(receipt));
      } finally {
        batches--;
      }
    },
  );
}

function addTopologyRoutes(scope: App, { plant }: Probe): void {
  const summary = "Replace the topology with a CSV file, which is the whole body";
  scope.put(
    "/api/pnm/topology",
    route(summary, { response: { 200: topologyReceiptSchema } }),
    async ({ body }) => {
      const csv = await gathered(chunksOf(body));
      if (!csv) throw bodyTooLarge(MAX_MB << 20);
      return plant.setTopology(csv);
    },
  );

  scope.get(
    "/api/pnm/topology",
    route("The topology's CSV file, as it was given"),
    async (_, reply: FastifyReply) => {
      const csv = orNotFound(await plant.topologyCsv(), "topology");
      return reply
        .type("text/csv")
        .header("content-disposition", 'attachment; filename="topology.csv"')
        .send(Buffer.from(csv));
    },
  );
}

/** The scope's routes get any body as a stream, whatever its content type. */
export function addUploadRoutes(scope: App, probe: Probe): void {
  scope.removeAllContentTypeParsers();
  scope.addContentTypeParser("*", (_, payload, done) => done(null, payload));
  scope.addHook("onResponse", ({ raw }, _, done) => {
    raw.resume();
    done();
  });
  addFileRoute(scope, probe);
  addTopologyRoutes(scope, probe);
}
