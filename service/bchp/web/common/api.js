// Calls the service's public API. Paths are relative, so the page also works behind a prefix.

import { el } from "./dom.js";

const KEY = "bchp-api-key";

export class Problem extends Error {
  constructor(message, faults = [], status = null) {
    super(message);
    this.faults = faults;
    this.status = status;
  }
}

export const hasKey = () => Boolean(sessionStorage.getItem(KEY));

export const forgetKey = () => sessionStorage.removeItem(KEY);

let asking = null; // Calls that are refused together share one question.

export const isAskingForKey = () => Boolean(asking);

function askForKey(wasRefused) {
  asking ??= new Promise((resolve) => {
    const input = el("input", { id: "key", type: "password", autocomplete: "off", required: true, pattern: "\\s*[!-~]+\\s*" });
    const onclose = () => {
      const given = dialog.returnValue === "use";
      if (given) sessionStorage.setItem(KEY, input.value.trim());
      dialog.remove();
      asking = null;
      resolve(given);
    };
    const dialog = el("dialog", { "aria-labelledby": "key-title", onclose },
      el("form", { method: "dialog" },
        el("h2", { id: "key-title" }, "This service needs an API key"),
        el("p", { id: "key-note" }, wasRefused ? "That key was refused." : "It is kept in this tab until you close it."),
        el("label", {}, "API key ", input),
        el("div", { class: "buttons" },
          el("button", { class: "primary", value: "use" }, "Continue"), el("button", { formnovalidate: true }, "Cancel"))));
    document.body.append(dialog);
    dialog.showModal();
  });
  return asking;
}

async function problemOf(response) {
  const { detail, errors } = await response.json().catch(() => ({}));
  const wait = response.headers.get("Retry-After");
  const busy = wait && `The service is busy. Try again ${/^\d+$/.test(wait) ? `in ${wait} s` : `after ${wait}`}.`;
  return new Problem(detail ?? busy ?? `The service answered ${response.status}.`, errors ?? [], response.status);
}

/** GETs, or POSTs a body of plain data or a form. Throws a Problem unless the answer is good. */
export async function send(path, body, signal, method = body === undefined ? "GET" : "POST") {
  const isJson = body !== undefined && !(body instanceof FormData);
  for (;;) {
    const key = sessionStorage.getItem(KEY);
    const response = await fetch(path, {
      method,
      body: isJson ? JSON.stringify(body) : body,
      headers: {
        ...(isJson && { "Content-Type": "application/json" }),
        ...(key && { Authorization: `Bearer ${key}` }),
      },
      signal,
    }).catch(() => {
      throw new Problem("The service cannot be reached.");
    });
    if (response.ok) return response;
    if (response.status !== 401) throw await problemOf(response);
    const newer = sessionStorage.getItem(KEY);
    if (newer && newer !== key) continue;
    forgetKey();
    if (!(await askForKey(Boolean(key)))) throw new Problem("The service needs an API key.", [], 401);
  }
}

export async function call(path, body, signal) {
  const data = await (await send(path, body, signal)).json();
  signal?.throwIfAborted();
  return data;
}
