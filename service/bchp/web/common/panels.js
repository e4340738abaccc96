// Switches between the parts of the page.

import { byId } from "./dom.js";

const buttons = document.querySelectorAll("[data-panel]");

function showPanel(id) {
  for (const button of buttons) {
    button.setAttribute("aria-current", button.dataset.panel === id);
    byId(button.dataset.panel).hidden = button.dataset.panel !== id;
  }
}

for (const button of buttons) button.onclick = () => showPanel(button.dataset.panel);

/** Opens whatever hides the element. */
export function reveal(element) {
  element.closest("details")?.setAttribute("open", "");
  showPanel(element.closest(".panel").id);
}
