// Runs one task at a time: a newer one cancels the older, whose answer is then never shown.

import { byId } from "./dom.js";
import { clearProblems, showProblem } from "./problems.js";

let current = null;

// Leaving a field by a click starts a task. Were its fault removed at once, the page would move
// under the pointer and the click be lost. A menu may swallow the release, hence the time limit.
let released = null;
addEventListener("pointerdown", () => {
  released = new Promise((resolve) => {
    addEventListener("pointerup", () => setTimeout(resolve), { once: true });
    setTimeout(resolve, 500);
  });
});

function showBusy(text) {
  byId("busy").textContent = text;
  document.body.classList.toggle("busy", Boolean(text));
}

/** `work` gets a signal, which it must pass to each of its calls. */
export async function run(busyText, work, onProblem = showProblem) {
  current?.abort();
  const mine = (current = new AbortController());
  showBusy(busyText);
  try {
    await released;
    mine.signal.throwIfAborted();
    clearProblems();
    await work(mine.signal);
  } catch (problem) {
    if (mine === current) onProblem(problem, () => run(busyText, work, onProblem));
  } finally {
    if (mine === current) showBusy("");
  }
}
