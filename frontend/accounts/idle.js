// The server ends an idle session. It cannot tell a poll from a person, so the page says when there is one.
import { hasStatus, NOBODY, send, session } from "../lib/api.js";

const SIGNS_OF_LIFE = ["keydown", "input", "pointerdown", "wheel"];
const TICK_MS = 500;
const PATIENCE_MS = 3000;
const LONGEST_SILENCE_MS = 30_000;

export function watchForIdleness() {
  let active = true;
  let reportedAt = 0;
  let asking = false;

  async function tick() {
    const { user, idle_seconds } = session.state;
    if (!user || !idle_seconds || asking) return;
    const due = Date.now() >= session.endsAt;
    const silence = Math.min(LONGEST_SILENCE_MS, (idle_seconds * 1000) / 10);
    const report = active && (due || Date.now() - reportedAt >= silence);
    if (!report && !due) return;
    asking = true;
    try {
      if (report) {
        active = false;
        reportedAt = Date.now();
        await reportActivity();
      } else {
        // Work in another tab may have kept the session alive.
        await session.load(PATIENCE_MS);
      }
    } catch {
      // An unattended screen is covered even when the server cannot be asked.
      if (Date.now() >= session.endsAt) session.set(NOBODY);
    } finally {
      asking = false;
    }
  }

  for (const name of SIGNS_OF_LIFE) {
    addEventListener(
      name,
      (event) => {
        active ||= event.isTrusted;
      },
      { capture: true, passive: true },
    );
  }
  // By the clock and not by one long timer, which would stand still while the computer sleeps.
  setInterval(tick, TICK_MS);
  document.addEventListener("visibilitychange", tick);
}

async function reportActivity() {
  const report = async () => session.set(await send("POST", "/session/activity", { patience: PATIENCE_MS }));
  try {
    await report();
  } catch (error) {
    if (!hasStatus(error, 401) && !hasStatus(error, 403)) throw error;
    await session.load(PATIENCE_MS);
    if (session.state.user) await report();
  }
}
