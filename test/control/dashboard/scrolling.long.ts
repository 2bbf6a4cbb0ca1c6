import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { browserPages } from "../../support/browser.js";
import { expectBeside, PHONE } from "../../support/dashboard.js";
import { eventually, NARROW_S2, probes } from "../../support/probe.js";

const { serve } = probes();
const openPage = browserPages();
const REFUSAL = "Only a tuner with a radio or a recording";
let probe;

beforeAll(async () => {
  const tuners = [{ name: "Radio", standard: "dvb-s2", threads: 1, simulate: NARROW_S2 }];
  probe = await serve("north", { tuners });
  await probe.until("/api/services", [{ name: "Test Card" }]);
}, 120_000);
afterAll(() => probe.stop());

/** Has a scan refused while the guide, whose card is just above the form, is held back until `showGuide`. */
async function refusedScan() {
  const { page, click } = await openPage(probe.url, PHONE);
  const guide = page.getByRole("region", { name: "Guide: Test Card" });
  const scan = page.getByRole("button", { name: "Scan", exact: true });
  let release;
  const gate = new Promise((resolve) => (release = resolve));
  await page.route("**/api/guide?*", (route) => gate.then(() => route.continue()));
  await page.goto(`${probe.url}/#/tuner/Radio`);
  await guide.waitFor();
  await click("button", "Go to Scan");
  await page.getByLabel("Range").fill("470-790");
  await scan.click();
  await expectBeside(scan, REFUSAL);
  const showGuide = async () => {
    release();
    await guide.locator("tbody tr").first().waitFor();
    await twoFrames(page);
  };
  return { page, scan, showGuide };
}

const twoFrames = (page) =>
  page.evaluate(() => new Promise((resolve) => requestAnimationFrame(() => requestAnimationFrame(resolve))));

describe("an answer on a page that grows", () => {
  it("stays in the window when a card above it fills", async () => {
    const { page, scan, showGuide } = await refusedScan();
    await page.getByText(REFUSAL).evaluate((line) => line.scrollIntoView({ block: "end" }));
    await showGuide();
    await expectBeside(scan, REFUSAL);
    await page.close();
  });

  it("does not pull back a reader who has scrolled away", async () => {
    const { page, showGuide } = await refusedScan();
    const line = page.getByText(REFUSAL);
    const expectBelowWindow = async () =>
      expect((await line.boundingBox()).y).toBeGreaterThan(PHONE.viewport.height);
    // A jump in the very frame in which the page grows is taken for a push, so it may need a second try.
    await eventually(async () => {
      await line.evaluate((each) => scrollBy(0, each.getBoundingClientRect().top - innerHeight - 100));
      await twoFrames(page);
      await expectBelowWindow();
    });
    await showGuide();
    await expectBelowWindow();
    await page.close();
  });
});
