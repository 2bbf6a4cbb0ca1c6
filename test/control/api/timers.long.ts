import { execFileSync } from "node:child_process";
import { mkdirSync, readdirSync } from "node:fs";
import { parseXml } from "@rgrove/parse-xml";
import { beforeAll, describe, expect, it } from "vitest";
import { browserPages } from "../../support/browser.js";
import { eventually, HOSTILE_NAME, open, probes, testStream } from "../../support/probe.js";
import { analyse } from "../../support/streams.js";

const { serve, write, path, read } = probes();
const openPage = browserPages();
const tuners = [
  { name: "a", watch: 5, channels: ["one", "two"].map((name) => ({ name, input: `${name}.ts` })) },
];
const hasGuide = { playable: true, coming: [{}, {}] };

beforeAll(() => {
  write("one.ts", testStream("One"));
  write("empty.ts", Buffer.from("471fff10".padEnd(376, "f").repeat(999), "hex"));
  write("two.ts", testStream(HOSTILE_NAME));
});

describe("timers in a probe", () => {
  it("record at their local time, are made once, tell of clashes, and outlive a kill with the guide", async () => {
    const first = await serve("timers", { tuners }, { env: { TZ: "Asia/Kathmandu" } });
    const [one, two] = await first.until("/api/services", [hasGuide, hasGuide]);
    const start = execFileSync("date", ["-d", "2 seconds", "+%T"], {
      env: { ...process.env, TZ: "NPT-5:45" },
    })
      .toString()
      .trim();
    const request = { service: one.number, repeat: { start, durationSeconds: 20 } };
    const answers = await Promise.all([1, 2].map(() => first.post("/api/timers", request)));
    expect(answers.map(({ status, json }) => [status, json.id]).sort()).toEqual([
      [200, 1],
      [201, 1],
    ]);
    const rival = { service: two.id, start: answers[0].json.coming[1].start, durationSeconds: 5 };
    const { status, json } = await first.post("/api/recordings", rival);
    expect([status, json.clashes]).toMatchObject([
      201,
      [{ with: { recording: 2, timer: 1, channel: "one" } }],
    ]);
    expect(await first.post("/api/recordings", rival)).toMatchObject({ status: 200, json: { id: json.id } });
    await first.until("/api/tuners/a", { holder: { kind: "recording", text: 'recording 1 (One) on "one"' } });
    expect((await first.call("GET", `/stream/${two.id}`)).json.error).toContain("held by recording 1");
    const { files } = await first.until("/api/recordings/1", { state: "done" });
    expect(analyse([read(`timers/recordings/${files[0]}`)]).services).toMatchObject([{ name: "One" }]);
    await first.post("/api/timers", { service: two.id, series: { eventId: two.coming[1].id } });
    const routes = ["/api/guide", "/api/timers", "/api/recordings", "/api/clashes"];
    const before = await Promise.all(routes.map(first.get));
    await eventually(() => expect(readdirSync(path("timers/guide")).length).toBe(2));
    await first.stop("SIGKILL");

    const silent = [{ name: "a", channels: ["one", "two"].map((name) => ({ name, input: "empty.ts" })) }];
    const second = await serve("timers", { tuners: silent });
    expect(await Promise.all(routes.map(second.get))).toEqual(before);
    const mistakes = [
      [{ service: one.id }, "must have repeat or series"],
      [{ repeat: request.repeat }, "needs a service"],
      [{ ...request, repeat: { start: "8pm", end: "21:00" } }, "repeat.start must be a time of day"],
      [{ ...request, repeat: { start: "20:00" } }, "repeat must have an end"],
      [{ ...request, repeat: { ...request.repeat, timeZone: "Mars" } }, "must be a time zone"],
      [{ ...request, repeat: { ...request.repeat, days: [] } }, "repeat.days is wrong"],
      [{ series: { title: " " } }, "must not be empty"],
    ];
    for (const [body, reason] of mistakes)
      expect((await second.post("/api/timers", body)).json.error).toContain(reason);
    await second.stop();
  });

  it("are made and deleted on the dashboard, in the browser's time zone", async () => {
    const { url, post, until, stop } = await serve("page", { tuners });
    const [, two] = await until("/api/services", [hasGuide, hasGuide]);
    const { page, problems, click, choose } = await openPage(url, {
      timezoneId: "America/New_York",
      viewport: { width: 360, height: 700 },
    });
    await choose("link", "Television");
    await click("button", "Watch One");
    await page.waitForFunction(() => document.querySelector("video")?.currentTime > 0);
    await post("/api/tuners/a/tune", { channel: "two" });
    await page.getByText('a is held by a request to tune on "two"').waitFor();
    const card = page.getByRole("region", { name: "Timers" });
    await card.getByLabel("From").fill("20:00");
    await card.getByLabel("Until").fill("21:00");
    await card.getByLabel("Sun").uncheck();
    await card.getByRole("option", { name: "One" }).first().waitFor({ state: "attached" });
    await click("button", "Repeat");
    await card.getByText("Fri, Sat, 20:00 to 21:00 (America/New_York)").waitFor();
    await card.getByRole("combobox", { name: "Service" }).first().selectOption(two.id);
    await click("button", "Repeat");
    await card
      .getByRole("status")
      .getByText(/with recording \d+ \(One\) on one/)
      .first()
      .waitFor();
    await click("button", "Series of More colour bars");
    await card.getByLabel("Title", { exact: true }).fill("<b>news");
    await click("button", "Follow the series");
    for (const text of ['The title "More colour bars"', 'The title "<b>news"'])
      await card.getByText(text).waitFor();
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
    page.once("dialog", (dialog) => dialog.accept());
    await click("button", "Delete timer 2");
    await until("/api/timers", [{ id: 1 }, { id: 3 }, { id: 4 }]);
    expect([problems, await page.locator("body script").count()]).toEqual([[], 0]);
    await stop();
  });
});

describe("a large guide", () => {
  it("is streamed as XMLTV while other requests are answered, and is paged", async () => {
    const tracks = [{ kind: "video", codec: "H.264" }];
    const services = Array.from({ length: 40 }, (_, i) => ({
      id: `0123abcd-${i}`,
      channel: "one",
      serviceId: i,
      serial: i + 1,
      scrambled: false,
      tracks,
    }));
    mkdirSync(path("large/guide"), { recursive: true });
    write(
      "large/state.json",
      JSON.stringify({ version: 1, savedAt: 1, tuners: [], services, recordings: [], alarms: [] }),
    );
    for (const { id, serviceId } of services) {
      const event = (_, i) => ({
        serviceId,
        id: i,
        start: new Date(4e12 + 6e5 * i).toISOString(),
        title: "R&D",
        summary: "x".repeat(200),
      });
      write(`large/guide/${id}.json`, JSON.stringify(Array.from({ length: 500 }, event)));
    }
    const { url, call, stop } = await serve("large", {
      tuners: [
        {
          name: "a",
          channels: [
            { name: "none", input: "empty.ts" },
            { name: "one", input: "one.ts" },
          ],
        },
      ],
    });
    const response = await open(`${url}/xmltv.xml`);
    const page = await call("GET", "/api/guide?limit=2&offset=499");
    expect([page.headers["x-total-count"], page.json.map(({ service, id }) => [service, id])]).toEqual([
      "20000",
      [
        ["0123abcd-0", 499],
        ["0123abcd-1", 0],
      ],
    ]);
    for (const route of ["/api/services", "/lineup.json", "/api/tuners"])
      expect((await call("GET", `${route}?limit=1`)).json.length).toBe(1);
    const { children } = parseXml(Buffer.concat(await response.toArray()).toString()).root;
    expect([
      response.headers["transfer-encoding"],
      children.filter(({ name }) => name === "programme").length,
    ]).toEqual(["chunked", 20000]);
    await stop();
  });
});
