// The top of the page: its name, the gallery, the link and the colours.

import type { Bench } from "../bench";
import { h } from "../dom";
import { gallery } from "../gallery/dialog";
import logo from "../icon.svg";
import { button, copyButton, iconButton } from "../widgets/controls";

/** The colours follow the system until the button is pressed. They are the reader's, and in no link. */
function themeButton(): HTMLElement {
  const [root, system] = [document.documentElement, matchMedia("(prefers-color-scheme: dark)")];
  const stored = (use: (storage: Storage) => unknown) => {
    try {
      return use(sessionStorage);
    } catch {
      // Some browsers are set to store nothing.
      return null;
    }
  };
  let chosen = stored((it) => it.getItem("theme"));
  const apply = () => root.classList.toggle("dark", chosen ? chosen === "dark" : system.matches);
  system.addEventListener("change", apply);
  apply();
  return iconButton("theme", "Light or dark", () => {
    const theme = (chosen = root.classList.contains("dark") ? "light" : "dark");
    stored((it) => it.setItem("theme", theme));
    apply();
  });
}

export function banner(bench: Bench): HTMLElement {
  const examples = gallery(bench);
  return h(
    "header",
    { class: "banner" },
    h("h1", {}, h("img", { src: logo, alt: "", width: 28, height: 28 }), "wfo"),
    h("p", {}, "Weighted first-order logic on words, and its automata"),
    button("Examples", () => examples.showModal(), "primary"),
    copyButton("Copy link", () => bench.address.link()),
    themeButton(),
    examples,
  );
}
