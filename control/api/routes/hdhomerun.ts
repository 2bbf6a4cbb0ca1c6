// The HDHomeRun routes, by which Plex, Jellyfin and Emby recognise a SiliconDust network tuner.
import { createHash } from "node:crypto";
import { z } from "zod";
import { PACKAGE } from "../../package.js";
import { routeGroup, type Routes, acceptAnyBody } from "../app.js";
import { baseUrlOf } from "../guard.js";
import { pageSchema, sendPage } from "../paging.js";

const route = routeGroup("hdhomerun", "viewers");
/** The model that is reported has no transcoder, so that clients do not ask for one. */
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
const entrySchema = z.object({
  GuideNumber: z.string(),
  GuideName: z.string(),
  HD: z.literal(1).optional().describe("absent unless it is in high definition"),
  URL: z.string(),
});
const statusSchema = z.object({
  ScanInProgress: z.number(),
  ScanPossible: z.number(),
  Source: z.string(),
  SourceList: z.array(z.string()),
});

/** SiliconDust's programs require an id's digits to XOR to zero, after every other one is mapped through this table. */
const CHECK_TABLE = "A5F67C1B928D43E0";

function deviceIdOf(probeName: string): string {
  const digits = createHash("sha256").update(probeName).digest("hex").slice(0, 7);
  const terms = Array.from(digits, (digit, i) => (i % 2 === 0 ? CHECK_TABLE[parseInt(digit, 16)] : digit));
  const check = terms.reduce((sum, term) => sum ^ parseInt(term, 16), 0);
  return `${digits}${check.toString(16)}`.toUpperCase();
}

function deviceXml(deviceId: string): string {
  return `<?xml version="1.0" encoding="UTF-8"?>
<root xmlns="urn:schemas-upnp-org:device-1-0">
  <specVersion><major>1</major><minor>0</minor></specVersion>
  <device>
    <deviceType>urn:schemas-upnp-org:device:MediaServer:1</deviceType>
    <friendlyName>settop ${deviceId}</friendlyName>
    <manufacturer>${MODEL.Manufacturer}</manufacturer>
    <modelName>${MODEL.ModelNumber}</modelName>
    <modelNumber>${MODEL.ModelNumber}</modelNumber>
    <serialNumber>${deviceId}</serialNumber>
    <UDN>uuid:${deviceId}</UDN>
  </device>
</root>
`;
}

export const hdHomeRunRoutes: Routes = (app, probe) => {
  const deviceId = deviceIdOf(probe.config.probe);

  app.get("/discover.json", route("The device", { response: { 200: deviceSchema } }), (request) => {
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
  });

  app.get(
    "/lineup.json",
    route("The playable services", { querystring: pageSchema, response: { 200: z.array(entrySchema) } }),
    (request, reply) => {
      const base = baseUrlOf(request, probe.config);
      return sendPage(reply, probe.lineup.playable, request.query, ({ id, number, name, hd }) => ({
        GuideNumber: number,
        GuideName: name,
        // Without it, Jellyfin takes a channel for one of 2 Mbit/s.
        HD: hd ? (1 as const) : undefined,
        URL: `${base}/stream/${id}.ts`,
      }));
    },
  );

  app.get(
    "/lineup_status.json",
    route("Whether a scan is running", { response: { 200: statusSchema } }),
    () => ({
      ScanInProgress: Number(probe.tuners.some(({ reading }) => reading.state === "scanning")),
      ScanPossible: 1,
      Source: "Antenna",
      SourceList: ["Antenna"],
    }),
  );

  app.get("/device.xml", route("The device, as UPnP describes one"), (_, reply) =>
    reply.type("application/xml").send(deviceXml(deviceId)),
  );

  void app.register((scope, _, done) => {
    const summary = "A client's request to scan, which needs nothing: the line-up keeps itself";
    acceptAnyBody(scope);
    scope.post("/lineup.post", route(summary), (_request, reply) => reply.send());
    done();
  });
};
