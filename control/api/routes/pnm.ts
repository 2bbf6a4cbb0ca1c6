import { z } from "zod";
import { fileEntrySchema } from "../../../pnm/plant/file-entry.js";
import { lineSummarySchema, type SharedEcho } from "../../../pnm/plant/survey.js";
import type { Section } from "../../dashboard/plot.js";
import { surveySections } from "../../dashboard/survey-sections.js";
import type { Probe } from "../../probe/probe.js";
import { Refusal } from "../../probe/refusal.js";
import { type App, routeGroup, type Routes, acceptAnyBody } from "../app.js";

const route = routeGroup("pnm");
const surveySchema = z.object({
  lines: z.array(lineSummarySchema),
  sharedEchoes: z.array(z.custom<SharedEcho>()),
});

function addUpload(scope: App, { config, uploads }: Probe): void {
  acceptAnyBody(scope);
  const summary = "Read, judge and keep one PNM file, which is the whole body";
  const bodyLimit = Math.floor(config.limits.uploadBytes);
  const options = { bodyLimit, ...route(summary, { response: { 201: fileEntrySchema } }) };
  scope.post("/api/pnm", options, async ({ body, headers }, reply) => {
    if (!Buffer.isBuffer(body) || headers["content-type"]?.startsWith("multipart/"))
      throw new Refusal("wrong", "Send the file itself as the body, as curl --data-binary @FILE does.");
    return reply.code(201).send(await uploads.add(body));
  });
}

export const pnmRoutes: Routes = (app, probe) => {
  const { uploads } = probe;

  void app.register((scope, _, done) => {
    addUpload(scope, probe);
    done();
  });

  app.get(
    "/api/pnm",
    route("Each modem's findings, and the echoes that modems share", { response: { 200: surveySchema } }),
    async () => {
      const { lines, shared } = await uploads.survey();
      return { lines: lines.map(({ summary }) => summary), sharedEchoes: shared };
    },
  );

  app.get(
    "/api/plots/pnm",
    route("The same in words and plots", { response: { 200: z.array(z.custom<Section>()) } }),
    async () => surveySections(await uploads.survey(), uploads.options),
  );
};
