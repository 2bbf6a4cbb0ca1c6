import { join, resolve } from "node:path";
import { SettopError } from "../../common/failure.js";
import { openFile, readAt } from "../../receiver/sources/bytes.js";
import { decodeText } from "../../common/text.js";
import { isRedisUrl } from "../store/history.js";
import { isLoopback } from "./addresses.js";
import { ConfigDocument, keyName } from "./document.js";
import { inputProblems, resolveInputs } from "./inputs.js";
import { type Problem, problemsOf } from "./issues.js";
import { noiseProblems } from "./noise.js";
import { topologyProblems } from "./plant.js";
import { type Config, configSchema } from "./schema.js";
import { resolveSecrets } from "./secrets.js";

const MAX_BYTES = 1 << 20;
const MAX_LISTED_PROBLEMS = 5;

/** A value that overrules the file's, and the flag or variable that gave it. */
export interface Override {
  key: keyof Config;
  value: string | undefined;
  origin: string;
}

export async function readDocument(path: string): Promise<ConfigDocument> {
  // A pipe or a device has no size to ask for.
  const bytes = await readAt(await openFile(path), 0, MAX_BYTES + 1);
  if (bytes.length > MAX_BYTES)
    throw new SettopError("usage", `${path} is over 1 MB, so it is no config file.`);
  return new ConfigDocument(path, decodeText(bytes));
}

function accessProblems({ host, token, tvToken, redis }: Omit<Config, "data">): Problem[] {
  const problems: Problem[] = [];
  if (token === undefined && !isLoopback(host))
    problems.push({ path: ["host"], text: "is open to other machines, so it needs a token or SETTOP_TOKEN" });
  if (tvToken !== undefined && (token === undefined || token === tvToken))
    problems.push({ path: ["tvToken"], text: "needs a different token beside it" });
  if (redis !== undefined && !isRedisUrl(redis))
    problems.push({ path: ["redis"], text: "must be a URL such as redis://:PASSWORD@HOST:6379" });
  return problems;
}

function refusal(problems: Problem[], document: ConfigDocument, overrides: Override[]): SettopError {
  const lines = problems.slice(0, MAX_LISTED_PROBLEMS).map(({ path, text }) => {
    const override = overrides.find(({ key }) => key === path[0]);
    const subject = override?.origin ?? `${document.placeOf(path)}: ${keyName(path) || "the config"}`;
    return `${subject} ${text.replace(/\.?$/, ".")}`;
  });
  return new SettopError("usage", lines.join(" "));
}

/** Checks a document and its inputs. Relative paths are resolved against `folder`. */
export async function configOf(document: ConfigDocument, folder: string, all: Override[]): Promise<Config> {
  const overrides = all.filter(({ value }) => value !== undefined && value !== "");
  const { value } = document;
  const isKeyed = typeof value === "object" && !Array.isArray(value);
  const given = Object.fromEntries(overrides.map((each) => [each.key, each.value]));
  const unresolved = await resolveSecrets(value, folder);
  if (unresolved.length > 0) throw refusal(unresolved, document, []);
  const { data: config, error } = configSchema.safeParse(isKeyed ? { ...value, ...given } : value);
  if (!config) throw refusal(problemsOf(error.issues), document, overrides.toReversed());
  resolveInputs(config.tuners, folder);
  const problems = [
    ...accessProblems(config),
    ...(await inputProblems(config.tuners)),
    ...(await noiseProblems(config.noise, config.tuners, folder)),
    ...topologyProblems(config.plant, folder),
  ];
  if (config.collect?.tftpFolder) config.collect.tftpFolder = resolve(folder, config.collect.tftpFolder);
  if (problems.length > 0) throw refusal(problems, document, overrides.toReversed());
  // Two probes whose configs share a folder must not share their state.
  const { data = join("settop-data", config.probe.replace(/[\\:*?"<>|]/g, "_")) } = config;
  return { ...config, data: resolve("data" in given ? "." : folder, data) };
}
