import { type JSX, render } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import type { ProbeInfo } from "../../api/routes/system.js";
import type { Alarm } from "../../probe/alarms/alarm.js";
import { currentAddress } from "./address.js";
import { remove, usePolled } from "./api.js";
import { utc } from "./format.js";
import { ActionButton } from "./forms/action-button.js";
import { useStaleness } from "./freshness.js";
import { keepFocus } from "./keep-focus.js";
import { OwnProbe } from "./own-probe.js";
import { AlarmsPage } from "./pages/alarms.js";
import { ArchivePage } from "./pages/archive.js";
import { AvailabilityPage } from "./pages/availability.js";
import { FleetPage } from "./pages/fleet.js";
import { ModemsPage } from "./pages/modems.js";
import { NoisePage } from "./pages/noise.js";
import { ProbePage } from "./pages/probe.js";
import { SignInPage } from "./pages/sign-in.js";
import { TelevisionPage } from "./pages/television.js";
import { TunerPage } from "./pages/tuner.js";
import { WallPage } from "./pages/wall.js";
import { Problem } from "./parts/basics.js";
import { Navigation } from "./parts/navigation.js";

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

/** Counts the changes of page. A filter changes the address too, but raises no event. */
function useVisit(onChange: () => void): number {
  const [visit, setVisit] = useState(0);
  useEffect(() => {
    addEventListener("hashchange", () => {
      setVisit((old) => old + 1);
      onChange();
    });
  }, []);
  return visit;
}

function Page({ about, alarms }: { about: ProbeInfo; alarms: Alarm[] }): JSX.Element {
  const [{ page, name, rest }] = useState(currentAddress);
  const probe = about.name;
  if (page === "tuner") return <TunerPage name={name} about={about} alarms={alarms} />;
  if (page === "probe") return <ProbePage name={name} about={about} />;
  if (page === "wall") return <WallPage probe={probe} />;
  if (page === "noise") return <NoisePage probe={probe} name={name} alarms={alarms} />;
  if (page === "tv") return <TelevisionPage probe={probe} />;
  if (page === "archive") return <ArchivePage name={name} />;
  if (page === "availability") return <AvailabilityPage tuner={name} />;
  if (page === "alarms") return <AlarmsPage probe={probe} />;
  return page === "modems" ? <ModemsPage view={name} subject={rest} /> : <FleetPage />;
}

async function signOut(): Promise<undefined> {
  await remove("/api/session");
  location.reload();
}

function Dashboard(): JSX.Element {
  const main = useRef<HTMLElement>(null);
  const [isMenuOpen, setMenuOpen] = useState(false);
  const visit = useVisit(() => {
    setMenuOpen(false);
    scrollTo(0, 0);
    main.current?.focus({ preventScroll: true });
  });
  const [theme, toggleTheme] = useTheme();
  const stale = useStaleness();
  const { data: alarms = [], error } = usePolled<Alarm[]>("/api/alarms?active=on", 2);
  const { data: about } = usePolled<ProbeInfo>("/api/probe", 10);
  document.title = [alarms.length > 0 && `(${alarms.length})`, about?.name, "settop"]
    .filter(Boolean)
    .join(" ");
  if (error?.status === 401) return <SignInPage wasSignedIn={about !== undefined} />;
  return (
    <>
      <header class={isMenuOpen ? "open" : undefined}>
        <button class="skip" onClick={() => main.current?.focus()}>
          Skip to the page
        </button>
        <b>
          settop <span class="quiet">{about?.name}</span>
        </b>
        <button class="menu" aria-expanded={isMenuOpen} onClick={() => setMenuOpen(!isMenuOpen)}>
          Menu
        </button>
        <Navigation about={about} alarms={alarms} />
        <div class="row">
          <button onClick={toggleTheme}>{theme === "dark" ? "Light" : "Dark"} theme</button>
          {about?.needsToken && <ActionButton work={signOut}>Sign out</ActionButton>}
        </div>
      </header>
      <div class="banner">
        <Problem
          text={
            stale
              ? `${stale.cause} What is shown is out of date: it is from ${utc(stale.since)}.`
              : error?.message
          }
        />
      </div>
      <main ref={main} tabIndex={-1} class={stale && "stale"}>
        <OwnProbe.Provider value={about}>
          {/* A plot reads its colours only when it is created, so the key includes the theme. */}
          {about && <Page key={`${visit} ${theme}`} about={about} alarms={alarms} />}
        </OwnProbe.Provider>
      </main>
    </>
  );
}

keepFocus();
render(<Dashboard />, document.body.appendChild(document.createElement("div")));
