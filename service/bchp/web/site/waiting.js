// The changes of a site that wait for their date.

import { send } from "../common/api.js";
import { byId, el, fill } from "../common/dom.js";
import { change } from "./change.js";
import { dated, pathOf } from "./wording.js";

export const waitingOf = (site) => site.descriptions.filter(({ status }) => status === "waiting");

export function showWaiting({ site }) {
  const line = ({ effective }, index) => {
    const query = `?${new URLSearchParams({ effective })}`;
    const onclick = ({ currentTarget }) => confirm(`Withdraw the change that waits for ${dated(effective)}?`)
      && change(currentTarget, byId("waiting-problem"),
        () => send(pathOf(site.id, "description") + query, undefined, undefined, "DELETE"));
    return el("p", { class: "notes" }, `A change of the site waits for ${dated(effective)}. `,
      el("a", { id: `waiting-${index}`, href: `#${site.id}/change/${encodeURIComponent(effective)}` }, "Show or edit it"), " ",
      el("button", { id: `withdraw-${index}`, onclick }, "Withdraw it…"));
  };
  fill(byId("waiting"), waitingOf(site).map(line));
}
