// Shows each fault at the field that it concerns, and all of them at the top.

import { byId, el, fill } from "./dom.js";
import { reveal } from "./panels.js";

let marks = 0;

export function clearProblems() {
  fill(byId("problem"));
  fill(byId("upload-problem"));
  for (const note of document.querySelectorAll(".fault")) note.remove();
  for (const field of document.querySelectorAll("[aria-invalid]")) {
    field.removeAttribute("aria-invalid");
    field.removeAttribute("aria-describedby");
  }
}

export function mark(field, text) {
  const note = el("p", { class: "fault", id: `fault-${++marks}` }, text);
  field.closest("details")?.setAttribute("open", "");
  field.setAttribute("aria-invalid", "true");
  field.setAttribute("aria-describedby", note.id);
  if (field.matches("fieldset")) field.append(note);
  else field.after(note);
}

/** The field of a JSON pointer, or else the nearest that holds it. `ids` has those with another id. */
export function fieldAt(pointer, ids = {}) {
  for (let at = pointer; at; at = at.slice(0, at.lastIndexOf("/"))) {
    if (byId(ids[at] ?? at)) return byId(ids[at] ?? at);
  }
  return null;
}

function faultLine(fault) {
  const field = fieldAt(fault.pointer) ?? byId("request-text");
  mark(field, fault.detail);
  const onclick = () => {
    reveal(field);
    field.focus();
  };
  return el("li", {}, fault.detail, " ", el("button", { onclick }, "Go to the field"));
}

export function showProblem(problem, retry) {
  fill(byId("problem"), problem.faults?.length
    ? [el("strong", {}, "This request cannot be planned."), el("ul", {}, problem.faults.map(faultLine))]
    : [problem.message, " ", retry && el("button", { onclick: retry }, "Try again")]);
}
