// Keeps a view up to date, and says so plainly when it cannot.

import { Problem, forgetKey, isAskingForKey } from "../common/api.js";
import { byId, el, fill } from "../common/dom.js";
import { span } from "./wording.js";

const EVERY_MS = 30_000;

let watched = null;

function showLost(problem) {
  const { goodAt } = watched;
  const isOld = Boolean(problem && goodAt);
  const onclick = () => {
    if (problem.status === 403) forgetKey();
    refresh();
  };
  document.body.classList.toggle("lost", isOld);
  fill(byId("lost"), problem && [
    el("strong", {}, isOld ? "This page is not up to date. Do not act on it." : problem.message),
    isOld && el("p", {}, `${problem.message} What is shown is ${span(Date.now() - goodAt)} old.`),
    el("button", { id: "retry", onclick }, { 401: "Give a key", 403: "Use another key" }[problem.status] ?? "Try again"),
  ]);
}

/** Updates the view at once. An answer that is still on its way is never shown. */
export async function refresh() {
  const mine = watched;
  if (mine.once && mine.goodAt) return;
  mine.pending?.abort();
  const { signal } = (mine.pending = new AbortController());
  let problem = null;
  await mine.update(signal).catch((thrown) => (problem = thrown));
  if (signal.aborted) return;
  Object.assign(mine, { pending: null, lacksKey: problem?.status === 401 }, !problem && { goodAt: Date.now() });
  showLost(problem);
}

function tick() {
  // Whoever has cancelled the question for a key is not asked again and again.
  if (watched.lacksKey || isAskingForKey()) {
    if (watched.goodAt && !watched.once) showLost(new Problem("The service needs an API key.", [], 401));
    return;
  }
  if (watched.pending) showLost(new Problem("The service does not answer."));
  refresh();
}

/** `update(signal)` fetches and draws. With `once`, it is repeated only until it has worked. */
export function watch(update, { once = false } = {}) {
  watched?.pending?.abort();
  watched = { update, once };
  showLost(null);
  refresh();
}

setInterval(tick, EVERY_MS);
// A tablet that slept has run no timer.
document.addEventListener("visibilitychange", () => document.hidden || watched.pending || tick());
