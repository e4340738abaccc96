// Makes a change of a site from one of its cards, and shows why if it is refused.

import { forgetKey } from "../common/api.js";
import { byId, el, fill } from "../common/dom.js";
import { refresh } from "./watch.js";

export const faultsOf = (problem) =>
  (problem.faults?.length ? problem.faults.map(({ detail }) => el("div", {}, detail)) : problem.message);

/** A name for each time that a form opens, so that a second try makes no second outage or event. */
export const newName = () => `page-${crypto.getRandomValues(new Uint32Array(2)).join("-")}`;

/** Changes the site, which plans again. A key that may only read is offered a way on. */
export async function change(button, problemBox, work) {
  button.disabled = true;
  fill(problemBox);
  byId("busy").textContent = "Planning again…";
  try {
    await work();
    await refresh();
  } catch (problem) {
    const again = () => {
      forgetKey();
      change(button, problemBox, work);
    };
    fill(problemBox, problem.status === 403
      ? [problem.message, " ", el("button", { type: "button", onclick: again }, "Use another key")]
      : faultsOf(problem));
  }
  byId("busy").textContent = "";
  button.disabled = false;
}
