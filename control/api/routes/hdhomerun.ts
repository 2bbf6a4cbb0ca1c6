// The routes by which Plex, Jellyfin and Emby know a SiliconDust network tuner.
import { createHash } from "node:crypto";
import { z } from "zod";
import { PACKAGE } from "../../package.js";
import type { Routes } from "../app.js";
import { baseUrlOf } from "../guard.js";

const tags = ["hdhomerun"];
const config = { access: "viewers" } as const;
/** A model that has no transcoder, so that clients ask for none. */
const MODEL = { Manufacturer: "settop", ModelNumber: "HDHR4-2US", FirmwareName: "hdhomerun4_atsc" };

const deviceSchema = z.object({
  FriendlyName: z.string(),
  Manufacturer: z.string(),
  ModelNumber: z.string(),
  FirmwareName: z.string(),
  FirmwareVersion: z.string(),
  DeviceID: z.string(),
  DeviceAuth: z.string(),
  TunerCount: z.number(),
  BaseURL: z.string(),
  LineupURL: z.string(),
});
const entrySchema = z.object({ GuideNumber: z.string(), GuideName: z.string(), URL: z.string() });
const statusSchema = z.object({
  ScanInProgress: z.number(),
  ScanPossible: z.number(),
  Source: z.string(),
  SourceList: z.array(z.string()),
});

export const hdHomeRunRoutes: Routes = (app, probe) => {
  const deviceId = createHash("sha256").update(probe.config.probe).digest("hex").slice(0, 8).toUpperCase();

  app.get(
    "/discover.json",
    { config, schema: { tags, summary: "The device", response: { 200: deviceSchema } } },
    (request) => {
      const base = baseUrlOf(request, probe.config);
      return {
        FriendlyName: `settop ${probe.config.probe}`,
        ...MODEL,
        FirmwareVersion: PACKAGE.version,
        DeviceID: deviceId,
        DeviceAuth: deviceId,
        TunerCount: probe.tuners.length,
        BaseURL: base,
        LineupURL: `${base}/lineup.json`,
      };
    },
  );

  app.get(
    "/lineup.json",
    { config, schema: { tags, summary: "The playable services", response: { 200: z.array(entrySchema) } } },
    (request) => {
      const base = baseUrlOf(request, probe.config);
      const playable = probe.lineup.all.filter((service) => service.playable);
      return playable.map(({ id, number, name }) => ({
        GuideNumber: number,
        GuideName: name,
        URL: `${base}/stream/${id}.ts`,
      }));
    },
  );

  app.get(
    "/lineup_status.json",
    { config, schema: { tags, summary: "Whether a scan is running", response: { 200: statusSchema } } },
    () => ({
      ScanInProgress: Number(probe.tuners.some(({ reading }) => reading.state === "scanning")),
      ScanPossible: 1,
      Source: "Antenna",
      SourceList: ["Antenna"],
    }),
  );

  app.post(
    "/lineup.post",
    {
      config,
      schema: { tags, summary: "A client's request to scan, which needs nothing: the line-up keeps itself" },
    },
    (_, reply) => reply.send(),
  );
};
