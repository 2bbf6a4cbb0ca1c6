import { describe, expect, it, onTestFinished } from "vitest";
import { browserPages } from "../../support/browser.js";
import {
  dashboardFleet,
  DESK,
  expectBeside,
  expectNoSideScroll,
  openSignedIn,
  PAGES,
  PHONE,
  TOKEN,
  violationsOf,
  visit,
} from "../../support/dashboard.js";
import { eventually, NARROW_S2 } from "../../support/probe.js";
import { redisServer } from "../../support/redis.js";
import { ReturnBand } from "../../support/return-band.js";

const fleet = dashboardFleet();
const openPage = browserPages();
const ZONELESS_TIME = /\d\d:\d\d(:\d\d)?(?![:\d]|\s?([AP]M )?(UTC|GMT))/;

/** Also counts the requests that change something, and answers each question with `answers.isYes`. */
async function open(hash, options = DESK) {
  const opened = await openSignedIn(openPage, fleet.north.url, hash, options);
  const { page, problems } = opened;
  const changes = [];
  const answers = { isYes: false, questions: [] };
  page.on(
    "request",
    (request) => request.method() !== "GET" && changes.push(request.postDataJSON() ?? request.method()),
  );
  page.on(
    "dialog",
    (dialog) =>
      answers.questions.push(dialog.message()) && (answers.isYes ? dialog.accept() : dialog.dismiss()),
  );
  onTestFinished(async () => {
    await page.close();
    expect(problems).toEqual([]);
  });
  const button = (name) => page.getByRole("button", { name, exact: typeof name === "string" }).first();
  return {
    ...opened,
    changes,
    answers,
    button,
    card: (name) => page.getByRole("region", { name, exact: true }),
  };
}

const expectTexts = (locator, texts) =>
  eventually(async () => expect(await locator.allInnerTexts()).toEqual(texts));
const focusOf = (element) =>
  element === document.activeElement || document.activeElement.outerHTML.slice(0, 200);
const expectFocus = (locator) => eventually(async () => expect(await locator.evaluate(focusOf)).toBe(true));

async function expectAccessible(page, name) {
  await expectNoSideScroll(page);
  expect(await violationsOf(page), name).toEqual([]);
  const text = (await page.getByRole("main").innerText()).replace(/(\w\w:){5}\w\w|From .* \(UTC\)/g, "");
  expect(text, name).not.toMatch(ZONELESS_TIME);
}

describe("the dashboard of a fleet", () => {
  it("reads what people type, and answers beside the control with the field at fault marked", async () => {
    const { page, button, changes, answers } = await open("#/tuner/Radio", PHONE);
    const field = page.getByLabel("Frequency");
    await field.fill("lots");
    await button("Tune to it").click();
    await expectBeside(button("Tune to it"), "Frequency must be a frequency such as 474");
    expect([await field.getAttribute("aria-invalid"), changes]).toEqual(["true", []]);
    await expectFocus(field);
    await field.fill("474,0");
    await page.getByText("Read as 474 MHz").waitFor();
    await button("Tune to it").dblclick();
    await expectBeside(button("Tune to it"), "Locked on 474 MHz");
    expect(changes).toEqual([{ frequency: "474000000" }]);

    await button("Go to Scan").click();
    await page.getByLabel("Range").fill("470-790");
    await page.getByText("Read as 470 MHz to 790 MHz").waitFor();
    await button("Scan").click();
    await expectBeside(button("Scan"), "Only a tuner with a radio or a recording");
    await button("Remove 474 MHz").click();
    expect([answers.questions.length, changes.length]).toEqual([1, 2]);
    answers.isYes = true;
    await button("Remove 474 MHz").click();
    await page.getByText("474 MHz has been removed.").waitFor();

    await visit(page, PAGES.availability);
    await page.getByLabel("or from").fill("2020-02-03 14:05");
    await page.getByText("Read as 2020-02-03 14:05:00 UTC to").waitFor();
    await page.getByLabel("or from").fill("");
    await page.getByLabel("Tuner", { exact: true }).fill("Fead");
    await button("Report").click();
    await expectBeside(button("Report"), 'There is no tuner "Fead"');
    expect(await page.locator("[aria-invalid=true]").getAttribute("name")).toBe("tuner");
  });

  it("refuses a start that is half typed, and offers a file of packets no frequency and no scan", async () => {
    const { page, button, card, changes } = await open("#/tv");
    await card("Recordings").getByRole("option", { name: "News" }).waitFor({ state: "attached" });
    await page.getByLabel(/^Start/).fill("2030-03");
    await button("Schedule").click();
    await expectBeside(button("Schedule"), /^Start .* must be a time such as 20:15/);
    expect(changes).toEqual([]);
    await visit(page, PAGES.feed);
    expect(await page.getByRole("main").innerText()).not.toMatch(/Frequency|Scan|MER/);
  });

  it("waits for an answer, acts once, asks before it destroys, and keeps the focus", async () => {
    const { page, button, card, changes, answers } = await open("#/tv");
    // The list must have taken its order before it is clicked twice.
    await card("Services").getByText("outage").waitFor();
    let answer;
    const gate = new Promise((resolve) => (answer = resolve));
    await page.route("**/api/recordings", async (route) => {
      if (route.request().method() === "POST") await gate;
      await route.continue();
    });
    await button("Record News").dblclick();
    await expectBeside(button("Record News"), "Waiting for the probe");
    await page.keyboard.press("Enter");
    expect(await button("Record News").isDisabled()).toBe(true);
    answer();
    await expectBeside(button("Record News"), /Recording 1 is set from/);
    expect(changes.length).toBe(1);
    await expectFocus(button("Record News"));

    await button("Stop the recording of News").click();
    expect([answers.questions, changes.length]).toEqual([["Stop the recording of News?"], 1]);
    answers.isYes = true;
    await button("Stop the recording of News").click();
    await button("Delete the recording of News").click();
    await card("Recordings").getByText("has been deleted").waitFor();
    await expectFocus(card("Recordings"));
    await page.getByLabel("Until").focus();
    await page.reload();
    await expectFocus(page.getByLabel("Until"));
  });

  it("puts the worst first, plots each channel of another probe, and leads from an alarm to its evidence", async () => {
    const { page, card, click, button } = await open("#/");
    await expectTexts(page.locator(".probe h2 a"), [
      "gone",
      "lost-all",
      "lost-one",
      "north",
      expect.any(String),
      expect.any(String),
    ]);
    await expectTexts(card("lost-one").locator("tbody a"), ["lost", "fine"]);
    await expectTexts(page.locator("nav .tuners a").first(), [expect.stringMatching(/^Feed/)]);
    await click("link", "south");
    for (const name of ["Plots of one", "Plots of two"])
      await page.getByRole("group", { name }).locator("canvas").first().waitFor();

    await visit(page, PAGES.alarms);
    await page.getByLabel("Severity").selectOption("critical");
    await page.getByLabel("Search").fill("no such text");
    await card("Active").getByText("The filters hide").waitFor();
    await page.getByLabel("Search").fill("sport");
    await page.waitForURL(/search=sport/);
    await page.reload();
    const row = card("Active").locator("tbody tr");
    await expectTexts(row, [expect.stringMatching(/critical[^]*Sport/)]);
    await button(/^Acknowledge/).click();
    await card("Active").getByText("is marked as seen").waitFor();
    const capture = await row.getByRole("link", { name: "Capture (ts)" }).getAttribute("href");
    expect((await fleet.north.call("GET", capture)).bytes[0]).toBe(0x47);
    const targets = {
      Service: page.locator(".tile:only-child", { hasText: "Sport" }),
      Plot: card("Feed").locator("canvas"),
      Watch: card("Gaps"),
    };
    for (const [name, target] of Object.entries(targets)) {
      await row.getByRole("link", { name }).click();
      await target.first().waitFor();
      await page.goBack();
    }
  });

  it("zooms a plot by keys and by touch, and keeps the zoom as figures come", async () => {
    const { page } = await open("#/tuner/Radio", PHONE);
    const plot = page.getByRole("img", { name: "Spectrum" });
    const zoom = page.locator("figure", { has: plot }).getByRole("button", { name: "Show all" });
    const centreMhz = async () => {
      await plot.locator(".u-over").hover({ position: { x: 100 + Math.random(), y: 50 } });
      return plot.locator(".u-value").first().innerText();
    };
    await plot.locator("canvas").waitFor();
    for (const key of "++") await plot.press(key);
    await expectTexts(zoom, ["4.0× ↺"]);
    expect(await plot.evaluate((each) => getComputedStyle(each).outlineStyle)).toBe("solid");
    const before = parseFloat(await centreMhz());
    for (let i = 0; i < 5; i++) await plot.press("ArrowRight");
    await eventually(async () => expect(parseFloat(await centreMhz())).toBeGreaterThan(before + 0.02));
    await plot.press("0");
    await expectTexts(zoom, []);

    const { x, y } = await plot.locator(".u-over").boundingBox();
    const session = await page.context().newCDPSession(page);
    const fingers = (spread) =>
      [-spread, spread].map((offset, id) => ({ id, x: x + 120 + offset, y: y + 60 }));
    for (const [type, touchPoints] of [
      ["touchStart", fingers(30)],
      ["touchMove", fingers(60)],
      ["touchMove", fingers(90)],
      ["touchEnd", []],
    ])
      await session.send("Input.dispatchTouchEvent", { type, touchPoints });
    await expectTexts(zoom, ["3.0× ↺"]);
    const picture = () => plot.locator("canvas").evaluate((canvas) => canvas.toDataURL());
    const first = await picture();
    await eventually(async () => expect((await picture()) === first).toBe(false));
    await expectTexts(zoom, ["3.0× ↺"]);
  });

  it("passes axe-core on every page, fits a phone, and gives every time its zone", async () => {
    const { page, button, choose } = await open("#/", { ...PHONE, timezoneId: "Asia/Tokyo" });
    for (const [i, [name, entry]] of Object.entries(PAGES).entries()) {
      // The themes take turns, so that each is checked on pages of every kind.
      await choose("button", i % 2 === 0 ? "Dark theme" : "Light theme");
      if (i === 0) await expectAccessible(page, "menu");
      await button("Menu").click();
      await visit(page, entry);
      await expectAccessible(page, name);
    }
    await choose("button", "Sign out");
    await page.getByLabel("Token", { exact: true }).fill("wrong");
    await button("Sign in").click();
    await expectBeside(button("Sign in"), "did not take that token");
    expect([await violationsOf(page), await page.context().cookies()]).toEqual([[], []]);
  });

  it("shows every service of the fleet on the wall, and marks what has gone stale", async () => {
    const { page } = await open("#/wall");
    const tile = (name) => page.locator(".tile", { hasText: name });
    await expectTexts(page.locator(".tile").first(), [
      expect.stringMatching(/Sport[^]*outage[^]*Last day\s0 % of/),
    ]);
    await expectTexts(tile("Service01"), [
      expect.stringMatching(/south[^]*on air[^]*\d kbit\/s[^]*Last day\s[\d.]+ %/),
    ]);
    await eventually(async () =>
      expect(
        await tile("Service01")
          .locator("img")
          .evaluate((image) => image.naturalWidth),
      ).toBeGreaterThan(0),
    );
    await fleet.redis.expectNoDenials();
    await fleet.redis.call("SET", "settop:v1:{lost-all}:wall", '1 [{"id":"../x"},null]');
    await fleet.south.stop("SIGKILL");
    await page.getByText("Nothing is being heard from 2 probes: gone, south.").waitFor();
    await expectTexts(page.locator(".tile.stale", { hasText: "Service01" }), [
      expect.stringMatching(/not measured[^]*Last measured/),
    ]);
    await fleet.north.stop();
    await page.getByText(/out of date: it is from .* UTC/).waitFor();
    expect(await page.getByRole("main").getAttribute("class")).toBe("stale");
  });
});

describe("the dashboard on a bad day", () => {
  it("keeps the other probes in view while Redis is away, and says when the token is no longer taken", async () => {
    const redis = await redisServer();
    const tuners = [{ name: "Feed", input: "one.ts" }];
    const east = await fleet.serve("east", { redis: redis.url, token: TOKEN });
    const west = await fleet.serve("west", { redis: redis.url, tuners });
    const { page: wall, problems } = await openSignedIn(openPage, east.url, "#/wall");
    const { page } = await openSignedIn(openPage, east.url, "#/");
    const card = page.getByRole("region", { name: "west" });
    await wall.locator(".tile", { hasText: /One.*on air/ }).waitFor();
    await card.getByText("locked", { exact: true }).waitFor();

    await redis.kill();
    for (const each of [wall, page]) await each.getByText("Other probes cannot be heard.").waitFor();
    await card.locator(".stale").getByText("was locked").waitFor();
    await wall.locator(".tile.stale", { hasText: /One.*not measured/ }).waitFor();
    await redis.start();
    await wall.locator(".tile:not(.stale)", { hasText: /One.*on air/ }).waitFor();

    await wall.context().clearCookies();
    await wall.getByText("You are no longer signed in").waitFor();
    await wall.getByLabel("Token", { exact: true }).fill(TOKEN);
    await wall.keyboard.press("Enter");
    await wall.locator(".tile").waitFor();
    expect(problems).toEqual([]);
    await Promise.all([wall.close(), page.close(), east.stop(), west.stop()]);
  });
});

describe("the dashboard of a band and a return band", () => {
  it("lists a missing carrier first, zooms the spectrum, and leads to a carrier's and the noise's pages", async () => {
    const carriers = [
      { name: "News", frequency: "1199.9M" },
      { name: "Sport", frequency: "1200.1M" },
    ];
    const simulate = { ...NARROW_S2, offset: "-100k", sampleRate: "400k" };
    const tuners = [{ name: "Sat", frequency: "1200M", threads: 1, band: { carriers }, simulate }];
    fleet.write("node.cf32", new ReturnBand(250e3, 27.15e6, 250_000).tone(27.185e6, 15).bytes);
    const noise = [{ name: "Node 7", input: "node.cf32", sampleRate: "250k", frequency: "27.15M" }];
    const { url, stop } = await fleet.serve("band", { tuners, noise, alarms: { raiseSeconds: 2 } });
    const { page, problems, click, choose } = await openPage(url, PHONE);
    await choose("link", /^Sat/);
    await expectTexts(
      page.locator(".scroll tbody tr"),
      [/Sport\s+absent/, /News/].map((row) => expect.stringMatching(row)),
    );
    await page.locator("nav .tuners a", { hasText: /^Sat\s?!/ }).waitFor({ state: "attached" });
    await page.getByRole("img", { name: "The spectrum of Sat" }).press("+");
    await page.getByRole("button", { name: "Show all" }).waitFor();
    await expectAccessible(page, "band");
    await click("link", "News");
    await page.getByText("so it cannot be tuned").waitFor();
    await expectAccessible(page, "carrier");
    await click("link", "Alarms");
    await page
      .getByRole("row", { name: /Node 7/ })
      .getByRole("link", { name: "Plot" })
      .first()
      .click();
    await page.getByRole("region", { name: "Node 7" }).locator("canvas").first().waitFor();
    await expectAccessible(page, "return path");
    await visit(page, ["#/noise/Nowhere", 'There is no return band "Nowhere"']);
    expect(problems).toEqual([]);
    await page.close();
    await stop();
  });
});
