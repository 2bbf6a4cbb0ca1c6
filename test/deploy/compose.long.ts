// The compose file's services as plain processes on loopback, with its configs and the image's command. No Docker engine is needed.
import { spawn } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { expect, it, onTestFinished } from "vitest";
import { parse } from "yaml";
import { eventually, probes } from "../support/probe.js";
import { freePort, redisServer } from "../support/redis.js";

const { path, launch, write, clientOf } = probes();
const deployed = (name) => fileURLToPath(new URL(`../../deploy/${name}`, import.meta.url));
const read = (name) => readFileSync(deployed(name), "utf8");
const { services } = parse(read("compose.yaml"));
const TOKEN = "0123456789abcdef";

const mountsOf = ({ volumes }) =>
  volumes.map((volume) => volume.split(":")).filter(([source]) => source.startsWith("."));
/** The file that a service sees at a path. */
const mounted = (service, target) => mountsOf(service).find(([, each]) => each === target)[0];

it("mounts only files that exist, and shows Grafana the dashboard and its source", () => {
  const sources = Object.values(services)
    .flatMap(mountsOf)
    .map(([source]) => source);
  expect(sources.filter((source) => !existsSync(deployed(source)))).toEqual([]);
  const provisioned = (kind) =>
    parse(read(mounted(services.grafana, `/etc/grafana/provisioning/${kind}/settop.yaml`)));
  const folder = provisioned("dashboards").providers[0].options.path;
  expect(mounted(services.grafana, `${folder}/settop.json`)).toBe("./grafana-dashboard.json");
  expect(services).toHaveProperty(new URL(provisioned("datasources").datasources[0].url).hostname);
});

it("gives the image's build every folder that is compiled", () => {
  const { include } = JSON.parse(read("../tsconfig.json"));
  expect(read("Dockerfile.dockerignore").split("\n")).toEqual(
    expect.arrayContaining(include.map((name) => `!${name}`)),
  );
});

/** Starts the image's command, with this machine's paths and addresses. */
function startProbe(redis) {
  const own = {
    "/etc/settop/probe.yaml": deployed(mounted(services.probe, "/etc/settop/probe.yaml")),
    "/var/lib/settop": path("data"),
    "0.0.0.0": "127.0.0.1",
  };
  const command = JSON.parse(/^CMD (.*)/m.exec(read("Dockerfile"))[1]).map((word) => own[word] ?? word);
  return launch([...command, "--port", "0"], /is at http:\/\/([\d.:]+)/, {
    SETTOP_TOKEN: TOKEN,
    SETTOP_REDIS: redis.url,
  });
}

async function startPrometheus(target) {
  const config = read(mounted(services.prometheus, "/etc/prometheus/prometheus.yaml"));
  write("token", TOKEN);
  write("prometheus-rules.yaml", read(mounted(services.prometheus, "/etc/prometheus/prometheus-rules.yaml")));
  const secret = `/run/secrets/${services.prometheus.secrets[0]}`;
  write(
    "prometheus.yaml",
    config.replace("probe:5004", target).replace(secret, path("token")).replaceAll("15s", "1s"),
  );
  const address = `127.0.0.1:${await freePort()}`;
  const flags = services.prometheus.command.map((flag) =>
    flag.replace(/=\/(etc\/prometheus\/)?/, `=${path("")}/`),
  );
  const child = spawn("prometheus", [...flags, `--web.listen-address=${address}`], { stdio: "ignore" });
  onTestFinished(() => void child.kill("SIGKILL"));
  return clientOf(`http://${address}`);
}

it("has a probe that writes to Redis, and a Prometheus that scrapes it and answers the dashboard", async () => {
  const redis = await redisServer();
  const probe = await startProbe(redis);
  const prometheus = await startPrometheus(probe.address);
  const query = (text) => prometheus.get(`/api/v1/query?query=${encodeURIComponent(text)}`);
  const { panels } = JSON.parse(read("grafana-dashboard.json"));
  const queries = panels.flatMap(({ targets = [] }) =>
    targets.map(({ expr }) => expr.replace(/\$(probe|tuner|service)/g, ".*")),
  );
  await eventually(async () => expect((await query(queries[0])).data.result[0].value[1]).toBe("1"));
  for (const text of queries)
    expect((await query(text.replaceAll("$__range_s", "60").replace(/\$__\w+/g, "1m"))).status).toBe(
      "success",
    );
  const asInCompose = { host: "probe:5004", authorization: `Bearer ${TOKEN}` };
  expect((await clientOf(`http://${probe.address}`, asInCompose).call("GET", "/metrics")).status).toBe(200);
  expect((await redis.call("KEYS", "*probe-1*")).length).toBeGreaterThan(0);
  expect((await probe.stop()).status).toBe(0);
});
