import { type JSX, render } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import type { ProbeInfo } from "../../api/routes/system.js";
import type { TunerView } from "../../api/views.js";
import type { Alarm } from "../../probe/alarms/alarm.js";
import { path, usePolled } from "./api.js";
import { AlarmsPage } from "./pages/alarms.js";
import { ArchivePage } from "./pages/archive.js";
import { AvailabilityPage } from "./pages/availability.js";
import { FleetPage } from "./pages/fleet.js";
import { ModemsPage } from "./pages/modems.js";
import { ProbePage } from "./pages/probe.js";
import { SignInPage } from "./pages/sign-in.js";
import { TelevisionPage } from "./pages/television.js";
import { TunerPage } from "./pages/tuner.js";
import { Badge, Problem } from "./parts/basics.js";

/** The theme follows the system's until the viewer chooses one. */
function useTheme(): [string, () => void] {
  const system = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  const [chosen, choose] = useState(localStorage.getItem("theme"));
  const theme = chosen ?? system;
  document.documentElement.dataset.theme = theme;
  const toggle = (): void => {
    localStorage.setItem("theme", theme === "dark" ? "light" : "dark");
    choose(localStorage.getItem("theme"));
  };
  return [theme, toggle];
}

function useHash(onChange: () => void): string {
  const [hash, setHash] = useState(location.hash);
  useEffect(() => {
    addEventListener("hashchange", () => {
      setHash(location.hash);
      onChange();
    });
  }, []);
  return hash || "#/";
}

function Page({ hash, about, alarms }: { hash: string; about: ProbeInfo; alarms: Alarm[] }): JSX.Element {
  const [, page, escaped = "", search = ""] = hash.split("/");
  // Unlike decodeURIComponent, URLSearchParams never throws on malformed text.
  const name = new URLSearchParams(`name=${escaped}`).get("name") ?? "";
  if (page === "tuner") return <TunerPage name={name} about={about} alarms={alarms} />;
  if (page === "probe") return <ProbePage name={name} about={about} />;
  if (page === "tv") return <TelevisionPage />;
  if (page === "archive") return <ArchivePage name={name} search={search} />;
  if (page === "availability") return <AvailabilityPage tuner={name} />;
  if (page === "alarms") return <AlarmsPage />;
  return page === "modems" ? <ModemsPage /> : <FleetPage />;
}

function Navigation({ hash, alarms }: { hash: string; alarms: Alarm[] }): JSX.Element {
  const { data: tuners = [] } = usePolled<TunerView[]>("/api/tuners", 20);
  const link = (href: string, ...label: (string | JSX.Element | false)[]): JSX.Element => (
    <a key={href} href={href} aria-current={href === hash ? "page" : undefined}>
      {label}
    </a>
  );
  const tone = alarms.some(({ acknowledgedAt }) => acknowledgedAt === undefined) ? "bad" : "plain";
  return (
    <nav>
      {link("#/", "Fleet")}
      {tuners.map(({ name }) => link(path`#/tuner/${name}`, name))}
      {link("#/tv", "Television")}
      {link("#/archive", "Archive")}
      {link("#/modems", "Modems")}
      {link("#/availability", "Availability")}
      {link("#/alarms", "Alarms ", alarms.length > 0 && <Badge tone={tone}>{alarms.length}</Badge>)}
    </nav>
  );
}

function Dashboard(): JSX.Element {
  const main = useRef<HTMLElement>(null);
  const hash = useHash(() => main.current?.focus({ preventScroll: true }));
  const [theme, toggleTheme] = useTheme();
  const { data: alarms = [], error } = usePolled<Alarm[]>("/api/alarms?active=on", 2);
  const { data: about } = usePolled<ProbeInfo>("/api/probe", 10);
  document.title = [alarms.length > 0 && `(${alarms.length})`, about?.name, "settop"]
    .filter(Boolean)
    .join(" ");
  if (error?.status === 401)
    return (
      <main>
        <SignInPage done={() => location.reload()} />
      </main>
    );
  return (
    <div class={error ? "stale" : undefined}>
      <header>
        <b>
          settop <span class="quiet">{about?.name}</span>
        </b>
        <Navigation hash={hash} alarms={alarms} />
        <button onClick={toggleTheme}>{theme === "dark" ? "Light" : "Dark"} theme</button>
      </header>
      <Problem text={error && `${error.message} What is shown is out of date.`} />
      <main ref={main} tabIndex={-1}>
        {/* A plot reads its colours only when it is created, so the key includes the theme. */}
        {about && <Page key={hash + theme} hash={hash} about={about} alarms={alarms} />}
      </main>
    </div>
  );
}

render(<Dashboard />, document.body.appendChild(document.createElement("div")));
