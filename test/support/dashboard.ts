// A small fleet with something to show on every page of the dashboard, and the checks that hold for all pages.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { afterAll, beforeAll, expect } from "vitest";
import { concatenate } from "../../common/bits/packing.js";
import { pidsOf, twoServices } from "./multiplex.js";
import { upTo } from "./packets.js";
import { estimateFile, macOf, merFile } from "./plant.js";
import { eventually, HOSTILE_NAME, NARROW_S2, probes, testStream } from "./probe.js";
import { leastAclRedis } from "./redis.js";

export const TOKEN = "0123456789abcdef";
export const DESK = { viewport: { width: 1400, height: 900 } };
export const PHONE = { viewport: { width: 360, height: 700 }, hasTouch: true };
const AXE = readFileSync(createRequire(import.meta.url).resolve("axe-core/axe.min.js"), "utf8");
const BIT_RATE = 300e3;

/** Each page's address, and a text that shows once its figures have come. */
export const PAGES = {
  fleet: ["#/", "lost-all"],
  wall: ["#/wall", "Service01"],
  radio: ["#/tuner/Radio", "MER over time"],
  feed: ["#/tuner/Feed", "Payload over time"],
  probe: ["#/probe/south", "Payload over time"],
  silent: ["#/probe/gone", "what it last said"],
  television: ["#/tv", "More colour bars"],
  archive: ["#/archive/Log/from=1h+ago", "Forward 1 min"],
  modems: ["#/modems", "look at Tap"],
  node: ["#/modems/node/North", "look at Tap"],
  modem: [`#/modems/modem/${macOf(1)}`, "Impulse response"],
  availability: ["#/availability", "Time that does not count"],
  alarms: ["#/alarms", "Sport (2)"],
};

/** Probes that exist only as their statuses. A time in the future keeps one from falling silent. */
async function announceOthers(redis) {
  const tuner = (name, state) => ({ name, channel: name, state, ...(state === "locked" && { merDb: 31 }) });
  const echo = { id: 1, tuner: "a", channel: "a", kind: "line", text: "A faint echo.", raisedAt: 1.7e9 };
  const others = [
    ["faint-echo", 1, [tuner("a", "locked")], [echo]],
    ["gone", -1, [tuner("a", "locked")], []],
    ["lost-all", 1, [tuner("a", "searching"), tuner("b", "searching")], []],
    ["lost-one", 1, [tuner("fine", "locked"), tuner("lost", "searching")], []],
  ];
  for (const [name, hours, tuners, alarms] of others) {
    const status = JSON.stringify({ tuners, alarms, alarmCount: alarms.length });
    await redis.call("HSET", "settop:v1:fleet", name, `${Date.now() + 3600e3 * hours} ${status}`);
  }
}

function writeInputs({ write, path }) {
  const sources = ["testsrc=s=160x90:r=10:d=20", "sine=d=20"].flatMap((source) => [
    "-f",
    "lavfi",
    "-i",
    source,
  ]);
  execFileSync("ffmpeg", ["-v", "error", ...sources, path("pictures.ts")]);
  const { video, audio } = pidsOf(2);
  const next = twoServices(BIT_RATE, { isLost: (pid) => pid === video || pid === audio });
  write("feed.ts", concatenate(upTo(Math.round((600 * BIT_RATE) / 1504)).map(next)));
  write("one.ts", testStream("One"));
  write("two.ts", testStream(HOSTILE_NAME));
}

async function uploadPlant({ post, call }) {
  for (const modem of upTo(4)) await post("/api/pnm", merFile(modem, 41 - modem, Date.now() / 1000));
  for (const modem of [0, 1]) await post("/api/pnm", estimateFile(modem, [[1.2, -15]], Date.now() / 1000));
  // An earlier file gives the echo a history, whose times must say their zone too.
  await post("/api/pnm", estimateFile(1, [[1.2, -15]], Date.now() / 1000 - 3600));
  await post("/api/pnm", merFile(4, 40));
  const rows = upTo(5).map((modem) => `${macOf(modem)},North,Tap ${1 + (modem >> 1)}\n`);
  await call("PUT", "/api/pnm/topology", Buffer.from(rows.join("")));
}

/** Starts the fleet for one test file. "north" is behind a token, and its service Sport is off the air. */
export function dashboardFleet() {
  const space = probes();
  const fleet = { serve: space.serve, write: space.write };
  let stopRedis;
  afterAll(() => stopRedis());
  beforeAll(async () => {
    fleet.redis = await leastAclRedis((stop) => (stopRedis = stop));
    writeInputs(space);
    const { url: redis } = fleet.redis;
    const north = {
      redis,
      token: TOKEN,
      tuners: [
        { name: "Radio", standard: "dvb-s2", threads: 1, simulate: NARROW_S2 },
        { name: "Guide", input: "two.ts" },
        { name: "Feed", input: "feed.ts" },
      ],
      alarms: { capture: { afterSeconds: 0, save: "packets" } },
      recordings: { standing: [{ name: "Log", channel: "Feed", keepDays: 1 }], freeBytes: 0 },
    };
    const channels = ["one", "two"].map((name) => ({ name, input: `${name}.ts` }));
    const tuners = [
      { name: "Round", watch: 5, channels },
      { name: "Pictures", input: "pictures.ts", content: true },
    ];
    [fleet.north, fleet.south] = await Promise.all([
      space.serve("north", north, { headers: { authorization: `Bearer ${TOKEN}` } }),
      space.serve("south", { redis, tuners }),
    ]);
    await announceOthers(fleet.redis);
    await uploadPlant(fleet.north);
  }, 600_000);
  return fleet;
}

/** Opens an address of a probe, signed in. */
export async function openSignedIn(openPage, url, hash, options = DESK) {
  const opened = await openPage(url, options);
  await opened.page.getByLabel("Token", { exact: true }).fill(TOKEN);
  await opened.page.keyboard.press("Enter");
  await opened.page.getByRole("banner").waitFor();
  await opened.page.goto(`${url}/${hash}`);
  return opened;
}

export async function visit(page, [hash, text]) {
  await page.evaluate((to) => (location.hash = to), hash);
  await page.getByRole("main").getByText(text).first().waitFor();
}

/** What axe-core finds against WCAG 2.2 AA and its own best practices. Live video has no captions to offer. */
export async function violationsOf(page) {
  if (!(await page.evaluate(() => "axe" in window))) await page.evaluate(AXE);
  const rules = { "target-size": { enabled: true }, "video-caption": { enabled: false } };
  const { violations } = await page.evaluate((options) => window.axe.run(options), {
    rules,
    preload: false,
    resultTypes: ["violations"],
  });
  return violations.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html.slice(0, 150)}`));
}

/** The text is in the window, and just below the control. */
export async function expectBeside(control, text) {
  const page = control.page();
  const result = page.getByRole("status").filter({ hasText: text }).first();
  await eventually(async () => {
    const above = await control.boundingBox();
    const below = await result.boundingBox();
    expect(below.y - above.y).toBeGreaterThan(0);
    expect(below.y - above.y - above.height).toBeLessThan(70);
    expect(below.y + below.height).toBeLessThanOrEqual(page.viewportSize().height);
  });
}

/** Neither the page nor any table in it scrolls sideways. */
export const expectNoSideScroll = (page) =>
  eventually(async () => {
    const wide = await page.evaluate(() =>
      [document.documentElement, ...document.querySelectorAll(".scroll")]
        .filter(({ scrollWidth, clientWidth }) => scrollWidth > clientWidth)
        .map(({ innerText }) => innerText.slice(0, 80)),
    );
    expect(wide).toEqual([]);
  });
