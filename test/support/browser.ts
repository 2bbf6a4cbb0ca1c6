import { execFileSync } from "node:child_process";
import { chromium } from "playwright-core";
import { afterAll, beforeAll } from "vitest";

const OFFLINE = [
  "--disable-gpu",
  "--disable-quic",
  "--disable-background-networking",
  "--disable-component-update",
];

export function launchBrowser() {
  const executablePath = process.env.CHROMIUM ?? execFileSync("which", ["chromium"]).toString().trim();
  return chromium.launch({ executablePath, args: OFFLINE });
}

/** Starts Chromium for one test file, and returns a function that opens a page in it. */
export function browserPages() {
  let browser;

  beforeAll(async () => {
    browser = await launchBrowser();
  });
  afterAll(() => browser.close());

  /** `problems` collects script errors, violations of the page's security policy, and requests to other hosts. */
  return async function openPage(url, options) {
    const page = await (await browser.newContext(options)).newPage();
    const problems = [];
    page.setDefaultTimeout(90_000);
    page.on("pageerror", (error) => problems.push(error.message));
    page.on(
      "console",
      (message) => message.text().includes("Content Security") && problems.push(message.text()),
    );
    page.on("request", (request) => request.url().includes(url) || problems.push(request.url()));
    await page.goto(url);
    const click = (role, name) => page.getByRole(role, { name }).first().click();
    /** On a phone, the header's links and buttons are in its menu. */
    const choose = (role, name) => click("button", /^Menu$/).then(() => click(role, name));
    return { page, problems, click, choose };
  };
}
