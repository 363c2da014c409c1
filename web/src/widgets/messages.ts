// wfo's errors and warnings, with links to their places and to the flags that they name.

import { cut, h, prose, type Child } from "../dom";
import type { Message, Text } from "../engine/protocol";
import { FLAGS } from "../flags";
import { button } from "./controls";

export interface Place {
  source: string;
  /** As JavaScript counts. */
  from: number;
  to: number;
}

declare global {
  interface WindowEventMap {
    /** Asks the editor that has the place to select it. */
    reveal: CustomEvent<Place>;
  }
}

export function placeIn({ name, text }: Text, { place }: Message): Place | undefined {
  if (place?.source !== name) return undefined;
  // The engine skips byte-order marks.
  const rest = text.replace(/^\ufeff+/, "");
  const bytes = new TextEncoder().encode(rest);
  const offset = (end: number) =>
    text.length - rest.length + new TextDecoder().decode(bytes.subarray(0, end)).length;
  return { source: name, from: offset(place.start), to: offset(place.end) };
}

function revealFlag(name: string) {
  const control = document.querySelector(`[data-flag="${name}"]`);
  control?.closest("details")?.setAttribute("open", "");
  control?.querySelector<HTMLElement>("input, select")?.focus();
}

function withLinks(text: string): Child[] {
  const link = (part: string, index: number) =>
    index % 2 && Object.hasOwn(FLAGS, part.slice(2))
      ? button(part, () => revealFlag(part.slice(2)), "link")
      : part;
  const links = (part: Child): Child[] =>
    typeof part === "string" ? part.split(/(--[a-z-]+)/).map(link) : [part];
  return prose(cut(text, 4000)).flatMap(links);
}

function placeLink(message: Message, texts: Text[]): Child {
  for (const text of texts) {
    const place = placeIn(text, message);
    if (!place) continue;
    const line = text.text.slice(0, place.from).split("\n").length;
    const reveal = () => dispatchEvent(new CustomEvent("reveal", { detail: place }));
    return button(`line ${line}`, reveal, "link place");
  }
  return undefined;
}

export function messageList(messages: Message[], texts: Text[]): Child {
  const item = (message: Message) =>
    h(
      "li",
      { class: message.severity },
      placeLink(message, texts),
      h("p", {}, h("b", {}, `${message.severity}: `), ...withLinks(message.message)),
      ...message.helps.map((help) => h("p", { class: "help" }, ...withLinks(help))),
    );
  return messages.length > 0 && h("ul", { class: "messages" }, ...messages.map(item));
}
